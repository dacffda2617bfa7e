# Groups the statuses for rqt's Robot Monitor. These are ROS parameters, not a hierarchy:
#   ros2 run diagnostic_aggregator aggregator_node --ros-args --params-file diagnostic_aggregator.yaml
/**:
  ros__parameters:
    path: Whole-body control
    controller:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Controller
      contains: ["nipm_controller:"]
      timeout: 3.0
    watchdog:
      type: diagnostic_aggregator/GenericAnalyzer
      path: Watchdog
      contains: ["nipm_watchdog:"]
      timeout: 3.0
