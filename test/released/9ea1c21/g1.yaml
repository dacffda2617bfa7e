# A G1 stands and reaches with its right hand. The same file serves every `mode`.
robot:
  urdf: package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf
  floating_base: true
  armature: 0.01
  imu: imu_in_pelvis
  # A knee that straightens may come back bent the wrong way.
  limits: {left_knee_joint: {lower: 0.3}, right_knee_joint: {lower: 0.3}}
  posture:
    left_hip_pitch_joint: -0.3
    left_knee_joint: 0.6
    left_ankle_pitch_joint: -0.3
    right_hip_pitch_joint: -0.3
    right_knee_joint: 0.6
    right_ankle_pitch_joint: -0.3
    left_shoulder_roll_joint: 0.25
    left_elbow_joint: 0.6
    right_shoulder_roll_joint: -0.25
    right_elbow_joint: 0.6

mode: velocity
rate: 200
# Under positions or velocities, feeding back the sway of springy legs would topple the robot.
stance: commanded

levels:
  - name: limits
    tasks:
      - {type: trust_region, radius: 1.0, torque: {radius: 2.0}}
      - {type: joint_limits}

  - name: support
    tasks:
      # The URDF has no frame on the sole, so the offset leads there from the ankle.
      - &foot
        type: contact
        name: left_foot
        frame: left_ankle_roll_link
        offset: [0.035, 0, -0.035]
        size: [0.15, 0.04]
        weight: 100
      - {<<: *foot, name: right_foot, frame: right_ankle_roll_link}

  - name: balance
    tasks:
      - type: com
        axes: [x, y]
        around: [left_ankle_roll_link, right_ankle_roll_link]
        lower: [0.015, -0.04]
        upper: [0.055, 0.04]
      - {type: frame, name: upright, frame: pelvis, axes: [rx, ry, rz], lower: -0.3, upper: 0.3, accept_goals: false}
      # Left free, this arm would swing out as a counterweight for a far goal.
      - type: posture
        name: left_arm
        joints: [left_shoulder_pitch_joint, left_shoulder_roll_joint, left_shoulder_yaw_joint, left_elbow_joint,
                 left_wrist_roll_joint, left_wrist_pitch_joint, left_wrist_yaw_joint]

  - name: reach
    tasks:
      - {type: frame, name: right_hand, frame: right_rubber_hand, axes: [x, y, z], max_speed: 0.25}

  - name: rest
    tasks:
      - {type: posture}

simulator:
  push: {frame: torso_link, force: [200, 0, 0], duration: 0.02}
