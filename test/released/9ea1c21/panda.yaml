# A Panda that keeps clear of itself, its table and a ball. The same file serves every `mode`.
robot:
  urdf: package://example-robot-data/robots/panda_description/urdf/panda.urdf
  srdf: package://example-robot-data/robots/panda_description/srdf/panda.srdf
  posture: default
  locked: {panda_finger_joint1: 0.02}
  limits: {default: {acceleration: 7.5}}
  armature: 0.1

mode: velocity
rate: 200

levels:
  - name: limits
    tasks:
      - {type: joint_limits, margin: 0.02}

  - name: clearance
    tasks:
      - {type: self_collision, margin: 0.01, max_pairs: 4}
      - {type: half_space, name: table, frame: panda_hand_tcp, normal: z, point: [0, 0, 0.02]}
      - {type: obstacle, name: ball, sphere: 0.08, position: [0.45, 0.35, 0.3], max_pairs: 4}

  - name: reach
    tasks:
      - {type: frame, name: tool, frame: panda_hand_tcp}

  - name: rest
    tasks:
      - {type: posture, goal: default}
