robot:
  urdf: package://example-robot-data/robots/ur_description/urdf/ur5_robot.urdf
  posture: {shoulder_lift_joint: -1.2, elbow_joint: 1.5, wrist_1_joint: -1.9, wrist_2_joint: -1.57}
levels:
  - {name: limits, tasks: [{type: joint_limits}]}
  # Without installing the package, `type: leash:Leash` finds the class on the Python path.
  - {name: cable, tasks: [{type: leash, frame: tool0, anchor: [0.5, 0, 0.3], upper: 0.25}]}
  - {name: reach, tasks: [{type: frame, name: tool, frame: tool0, axes: [x, y, z]}]}
  - {name: rest, tasks: [{type: posture}]}
