# Parameters for ros2_control's controller manager. Activate the broadcaster and one of the other controllers.
controller_manager:
  ros__parameters:
    update_rate: 500
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController
    forward_position_controller:
      type: forward_command_controller/ForwardCommandController
    forward_velocity_controller:
      type: forward_command_controller/ForwardCommandController
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

joint_trajectory_controller:
  ros__parameters:
    command_interfaces: [position]
    state_interfaces: [position]
    # Without this, each streamed point starts from the measured position, and an arm that lags shakes.
    # Humble calls it open_loop_control.
    interpolate_from_desired_state: true
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]

# An array carries no names: these lists must equal `robot.joints` in hierarchy.yaml.
forward_position_controller:
  ros__parameters:
    interface_name: position
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]

forward_velocity_controller:
  ros__parameters:
    interface_name: velocity
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]

forward_effort_controller:
  ros__parameters:
    interface_name: effort
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
