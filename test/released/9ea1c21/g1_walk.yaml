# A G1 walks from `cmd_vel`, and reaches with its right hand. The file also serves `mode: torque`.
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

mode: impedance
rate: 200
base_state: imu

gait:
  # The robot walks to a goal that this hand cannot reach.
  approach: [right_hand]

levels:
  - name: limits
    tasks:
      - {type: joint_limits}

  # The gait's own levels go right below this one.
  - name: feet
    tasks:
      # The URDF has no frame on the sole, so the offset leads there from the ankle.
      - &foot {type: contact, name: left_foot, frame: left_ankle_roll_link, offset: [0.035, 0, -0.035], size: [0.15, 0.04]}
      - {<<: *foot, name: right_foot, frame: right_ankle_roll_link}

  - name: carriage
    tasks:
      # Left free, this arm would swing out as a counterweight for a far goal.
      - type: posture
        name: left_arm
        joints: [left_shoulder_pitch_joint, left_shoulder_roll_joint, left_shoulder_yaw_joint, left_elbow_joint]
        gain: 4

  - name: reach
    tasks:
      - {type: frame, name: right_hand, frame: right_rubber_hand, axes: [x, y, z], gain: 6}

  - name: rest
    tasks:
      - {type: posture, gain: 4}

simulator:
  push: {frame: torso_link, force: [170, 0, 0], duration: 0.1}

# What `nipm demo` plays, in m/s, rad/s and metres.
demo:
  script:
    - {forward: 0.4, seconds: 4}
    - {forward: 0.3, turn: 0.4, seconds: 4}
    - {left: -0.12, seconds: 4}
    - {forward: -0.25, seconds: 4}
    - {seconds: 3}
    - {reach: [1.5, -1.3, 0.1], seconds: 10}
