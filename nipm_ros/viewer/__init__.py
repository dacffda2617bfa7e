"""The viewer's web page, on viser. It knows no ROS: the viewer node feeds it snapshots."""
