# The controller's sign of life, with all that a watchdog needs to stop the robot in its place.

float64 timeout   # seconds of silence after which the controller counts as lost
float64 period    # seconds between commands
string mode       # position, velocity, torque or impedance
string[] joints
float64[] stop    # the command with which a stop ends, one per joint

# All that follows may be empty. The stop then comes at once, on the controller's usual topics.

# The full names, after remapping, of ~/commands, ~/joint_commands and the mode's own topic, if it has one.
# For a wheeled base two more follow, of which one is empty: that of its Twist, and that of its TwistStamped.
string[] topics

# Their arrays are in the order of `joints`; their headers and names are empty.
ImpedanceCommand rest  # the setpoint with which a stop ends
ImpedanceCommand last  # the newest command, if a stop depends on it; each command then has a heartbeat

# The limits within which to get from `last` to `rest`, one per joint; infinity for none.
float64[] max_acceleration  # rad/s^2
float64[] max_jerk          # rad/s^3
float64[] max_effort_rate   # Nm/s
