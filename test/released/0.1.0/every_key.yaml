# Every task type of the release, with every key that its manual lists.
robot:
  urdf: package://example-robot-data/robots/talos_data/robots/talos_reduced.urdf
  srdf: package://example-robot-data/robots/talos_data/srdf/talos.srdf
  floating_base: true
  posture: half_sitting
  armature: 0.1
version: 1
rate: 200
budget: 0.004
base_state: odometry
singularities: {method: damping, damping: 0.1}
solver: {form: normal, shortcuts: true, max_iterations: 60, time_limit: .inf}
safety: {resume: manual, goals_after_stop: drop, start_enabled: yes, torque_stop: gravity, state_timeout: 0.2,
         clock_jump: 2, twist_timeout: 0.3, transition: 0.1, max_position_excess: 1, max_velocity_factor: 10}
levels:
  - tasks:
      - {type: trust_region, radius: {default: 1.5, head_1_joint: 1}, adaptive: false}
      - {type: joint_limits, gain: 4, max_speed: 0.3, damping: 20, margin: 0.001}
      - {type: joint_limits, joints: head_1_joint}
  - tasks:
      - {type: contact, frame: left_sole_link, size: [0.18, 0.11], offset: [0, 0, 0], rpy: [0, 0, 0], friction: 0.8,
         max_force: 2e3, forces: corners, force_weight: 0.5, bilateral: false, weight: 100, velocity: {gain: 2}}
      - {type: contact, frame: right_sole_link, size: [0.18, 0.11], gain: 0, weight: 100}
      - {type: contact, name: palm, frame: gripper_left_base_link, normal: [-1, 0, 0], enabled: no}
      - {type: contact, name: loop, frame: gripper_left_base_link, relative_to: torso_2_link, torque: false}
  - tasks:
      - {type: com, axes: [y, x], around: [left_sole_link, right_sole_link], lower: -0.05, upper: [0.05, 0.04]}
      - {type: holding_torque, joints: [torso_2_joint], share: 0.9, velocity: false}
      - {type: half_space, com: true, relative_to: left_sole_link, planes: [{normal: x, point: [-0.2, 0, 0]}, {normal: -y}]}
      - {type: half_space, name: under, frame: head_2_link, offset: [0, 0, 0.1], normal: [0, 0, 2], point: [0, 0, 3], upper: -0.1}
      - {type: self_collision, links: [arm_right_5_link], against: [torso_2_link, base_link], margin: 0,
         exclude: [[arm_right_5_link, base_link]], influence: 0.1, max_pairs: 2}
      - {type: obstacle, links: arm_right_5_link, capsule: [0.05, 0.3], position: [1, 1, 1], rpy: [1, 0, 0]}
  - tasks:
      - {type: frame, name: hand, frame: gripper_right_base_link, axes: [x, y, z, rx], axes_in: reference, gain: 4,
         goal: {position: [0.2, -0.43, 0.85]}, row_weights: [1, 1, 1, 0.1], max_speed: 0.3, max_angular_speed: 0.5,
         max_acceleration: 5, damping: 18, accept_goals: true}
  - tasks:
      - {type: look_at, frame: head_2_link, axis: x, target: gripper_right_base_link, lower: -1.5, upper: 1.5}
      - {type: look_at, name: gaze, frame: head_2_link, axis: [1, 0, 0], goal: [3, 0, 1.4], enabled: false}
  - tasks:
      - {type: posture, goal: half_sitting, weights: {default: 1, torso_1_joint: 3}}
      - {type: posture, joints: [head_1_joint], goal: {head_1_joint: 0.1}, lower: [-0.2]}
