# What the solver did on one level.

string name
float64 residual            # norm of the violation of the level's rows
uint32 iterations           # interior-point iterations
float64 kkt_norm
uint32 active_rows
uint32 remaining_variables  # freedom left to the levels below
string path                 # which path solved the level: a name of nipm_ros.solver.Path, in lower case
