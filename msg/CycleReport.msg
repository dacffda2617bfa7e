# One control cycle. Times are seconds on a steady clock, also under use_sim_time.

uint8 SOLVED=0
uint8 INACCURATE=1
uint8 MAX_ITERATIONS=2
uint8 TIME_LIMIT=3
uint8 NOT_RUN=255     # the controller is not active, and solved nothing

std_msgs/Header header
uint64 cycle          # cycles since start, skipped ones included
uint32 skipped        # periods just before this cycle in which none ran; each counts as missed
float64 lateness      # how long after it was due this cycle began

float64 budget
float64 total_time    # from taking the state to having published the command
float64 message_time  # of total_time: taking states and goals, and publishing the command
float64 build_time    # of total_time: the robot model and the rows
float64 model_time    # of build_time: the robot model
float64 solve_time    # of total_time: the solver
bool met_budget       # total_time <= budget

string state          # waiting, active or stopped
string cause          # why it is not active; else empty
uint8 status          # the solver's: one of the constants above
uint32 levels_finished
LevelResult[] levels  # highest priority first; empty when the status is NOT_RUN
