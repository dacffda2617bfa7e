# A Go2 stands and poses its body, with no odometry. The same file serves every `mode`.
robot:
  urdf: package://example-robot-data/robots/go2_description/urdf/go2.urdf
  srdf: package://example-robot-data/robots/go2_description/srdf/go2.srdf
  floating_base: true
  posture: standing
  armature: 0.01
  imu: imu

mode: velocity
rate: 200
base_state: contacts

levels:
  - name: limits
    tasks:
      - {type: joint_limits}

  - name: support
    tasks:
      # Without a gain, servo errors add up until the four feet are no longer in one plane.
      - &foot {type: contact, name: front_left, frame: FL_foot, velocity: {gain: 2}}
      - {<<: *foot, name: front_right, frame: FR_foot}
      - {<<: *foot, name: rear_left, frame: RL_foot}
      - {<<: *foot, name: rear_right, frame: RR_foot}

  - name: balance
    tasks:
      - type: com
        axes: [x, y]
        around: [FL_foot, FR_foot, RL_foot, RR_foot]
        lower: [-0.07, -0.06]
        upper: [0.07, 0.06]
      # Beyond this range about its start, a knee or the belly meets the floor.
      - type: frame
        name: envelope
        frame: base
        axes: [z, rx, ry, rz]
        lower: [-0.07, -0.25, -0.2, -0.3]
        upper: [0.03, 0.25, 0.2, 0.3]
        accept_goals: false

  - name: pose
    tasks:
      - {type: frame, name: body, frame: base, max_speed: 0.2, max_angular_speed: 0.6}

  - name: rest
    tasks:
      - {type: posture, goal: standing}
