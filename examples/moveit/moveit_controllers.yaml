# Has MoveIt execute through this package. It replaces config/moveit_controllers.yaml of your MoveIt package.
moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager

moveit_simple_controller_manager:
  controller_names: [nipm_controller]
  nipm_controller:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]

trajectory_execution:
  # A robot that is held back keeps the path and takes longer, for which MoveIt would cancel the goal. The
  # controller itself aborts one that makes no headway, and says what is in the way.
  execution_duration_monitoring: false
  # A goal succeeds within half of this, so a plan may start where the last one was to end.
  allowed_start_tolerance: 0.01
