# Talos stands and reaches with its right hand. The same file serves every `mode`.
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
      # The soles are a little larger than this, which leaves a margin for the centre of pressure.
      - {type: contact, name: left_foot, frame: left_sole_link, size: [0.18, 0.11], weight: 100}
      - {type: contact, name: right_foot, frame: right_sole_link, size: [0.18, 0.11], weight: 100}
      # It outranks balance, so it takes no goals: a far one would pull the robot over.
      - {type: frame, name: left_hand, frame: gripper_left_base_link, accept_goals: false}

  - name: balance
    tasks:
      - type: com
        axes: [x, y, z]
        around: [left_sole_link, right_sole_link]
        lower: [-0.02, -0.04, -0.2]
        upper: [0.02, 0.04, .inf]
      # Pressing on the floor would tip the robot over.
      - {type: frame, name: floor, frame: gripper_right_base_link, relative_to: right_sole_link, axes: [z],
         goal: {position: [0, 0, 0]}, lower: 0.3, accept_goals: false}
      # The shoulder cannot hold the arm out level, nor the torso bend far.
      - {type: holding_torque, velocity: false,
         joints: [torso_1_joint, torso_2_joint, arm_right_1_joint, arm_right_2_joint]}

  - name: reach
    tasks:
      - {type: frame, name: right_hand, frame: gripper_right_base_link, axes: [x, y, z], max_speed: 0.25,
         torque: {gain: 6}}

  - name: rest
    tasks:
      - {type: posture, goal: half_sitting, max_speed: 0.5, torque: {gain: 4}}

simulator:
  push: {frame: torso_2_link, force: [800, 0, 0], duration: 0.02}
