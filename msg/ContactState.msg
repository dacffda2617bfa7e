# One enabled contact, in the world frame.

string name
geometry_msgs/Point[] corners  # one for a point contact
geometry_msgs/Point point      # where the wrench acts
geometry_msgs/Wrench wrench    # planned, on the robot; zero in velocity mode
