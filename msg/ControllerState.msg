# What the hierarchy is doing, for people and displays. Sent between cycles.

std_msgs/Header header
string state               # waiting, active or stopped
string cause               # why it is not active
string detail              # the same in words, naming the joint or task
string mode                # velocity or torque
geometry_msgs/Pose base    # measured or estimated; the identity for a fixed base
geometry_msgs/Point center_of_mass
TaskState[] tasks
ContactState[] contacts
