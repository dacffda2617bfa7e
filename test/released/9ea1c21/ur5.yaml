# The least that an arm needs. The same file serves every `mode`.
robot:
  urdf: package://example-robot-data/robots/ur_description/urdf/ur5_robot.urdf
  posture: {shoulder_lift_joint: -1.2, elbow_joint: 1.5, wrist_1_joint: -1.9, wrist_2_joint: -1.57}
  armature: 0.1
mode: velocity
rate: 100
levels:
  - {name: limits, tasks: [{type: joint_limits}]}
  - {name: reach, tasks: [{type: frame, name: tool, frame: tool0, axes: [x, y, z]}]}
  - {name: rest, tasks: [{type: posture}]}
