# A UR arm under ros2_control. With no `urdf`, the model comes from the robot_description topic.
robot:
  joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
  limits: {default: {acceleration: 5}}
mode: velocity
rate: 100
levels:
  - {name: limits, tasks: [{type: joint_limits, margin: 0.05}]}
  - {name: reach, tasks: [{type: frame, name: tool, frame: tool0, max_speed: 0.1}]}
  - {name: rest, tasks: [{type: posture}]}
