# The controller's sign of life, with all that a watchdog needs to stop the robot in its place.

float64 timeout   # seconds of silence after which the controller counts as lost
float64 period    # seconds between commands
string mode       # velocity or torque
string[] joints
float64[] stop    # the command that stops the robot now, one per joint
