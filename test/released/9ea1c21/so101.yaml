# An SO-101, whose soft servos take positions and report no velocities. Five joints cannot make every
# orientation, so the goal is a position.
robot:
  urdf: package://example-robot-data/robots/so_arm_description/urdf/so101.urdf
  posture: {shoulder_lift: -0.5, elbow_flex: 0.5, wrist_flex: 0.8}
  locked: [gripper]
  armature: 0.028

mode: position
rate: 100

levels:
  - {name: limits, tasks: [{type: joint_limits}]}
  - {name: reach, tasks: [{type: frame, name: tool, frame: gripper_frame_link, axes: [x, y, z], max_speed: 0.25}]}
  - {name: rest, tasks: [{type: posture}]}
