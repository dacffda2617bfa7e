# One task of the running hierarchy.

string name
string type
string level          # the name of its level
bool enabled
float64 error         # norm of its error outside the wanted range, in the task's own units
string[] blocked_by   # when it is unmet: the higher-priority rows in its way, strongest first

string goal_kind      # what goals/<name> takes: pose, point, joints, or empty for nothing
bool in_world         # whether goal and current are filled in
geometry_msgs/Pose goal
geometry_msgs/Pose current
