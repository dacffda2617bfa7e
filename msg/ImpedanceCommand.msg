# A drive applies effort + stiffness (position - q) + damping (velocity - v). Each array has one entry a joint.
# For a prismatic joint, read m for rad and N for Nm.

std_msgs/Header header
string[] name
float64[] position   # rad
float64[] velocity   # rad/s
float64[] effort     # Nm
float64[] stiffness  # Nm/rad
float64[] damping    # Nm s/rad
