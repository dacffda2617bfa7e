"""The ROS 2 nodes. They translate messages; the work is done in `solver`, `control` and `sim`."""
