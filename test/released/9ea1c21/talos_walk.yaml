# Talos walks from `cmd_vel`, and reaches with its right hand. The file also serves `mode: impedance`.
robot:
  urdf: package://example-robot-data/robots/talos_data/robots/talos_reduced.urdf
  srdf: package://example-robot-data/robots/talos_data/srdf/talos.srdf
  floating_base: true
  posture: half_sitting
  armature: 0.1
  imu: imu_link
  # Past straight, an elbow or knee locks: to shorten the limb again it would first have to lengthen it.
  limits:
    arm_left_4_joint: {upper: -0.2}
    arm_right_4_joint: {upper: -0.2}
    leg_left_4_joint: {lower: 0.1}
    leg_right_4_joint: {lower: 0.1}

mode: torque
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
      # The soles are a little larger than this, which leaves a margin for the centre of pressure.
      - {type: contact, name: left_foot, frame: left_sole_link, size: [0.18, 0.11]}
      - {type: contact, name: right_foot, frame: right_sole_link, size: [0.18, 0.11]}

  - name: carriage
    tasks:
      # Left free, this arm would swing out as a counterweight for a far goal.
      - type: posture
        name: left_arm
        joints: [arm_left_1_joint, arm_left_2_joint, arm_left_3_joint, arm_left_4_joint]
        gain: 4
      # The shoulder cannot hold the arm out level, nor the torso bend far.
      - {type: holding_torque, joints: [torso_1_joint, torso_2_joint, arm_right_1_joint, arm_right_2_joint]}

  - name: reach
    tasks:
      - {type: frame, name: right_hand, frame: gripper_right_base_link, axes: [x, y, z], gain: 6}

  - name: rest
    tasks:
      - {type: posture, goal: half_sitting, gain: 4}

simulator:
  push: {frame: torso_2_link, force: [450, 0, 0], duration: 0.1}

# What `nipm demo` plays, in m/s, rad/s and metres.
demo:
  script:
    - {forward: 0.4, seconds: 4}
    - {forward: 0.3, turn: 0.4, seconds: 4}
    - {left: -0.15, seconds: 4}
    - {forward: -0.25, seconds: 4}
    - {seconds: 3}
    - {reach: [1.5, -1.3, 0.1], seconds: 10}
