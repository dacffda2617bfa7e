# A TIAGo, whose differential base takes the gripper to goals anywhere in the room.
robot:
  urdf: package://example-robot-data/robots/tiago_description/robots/tiago.urdf
  wheels:
    type: differential
    joints: [wheel_left_joint, wheel_right_joint]
    velocity: 0.6
    reverse_velocity: 0.2
    acceleration: 0.8
    angular_velocity: 1.2
    angular_acceleration: 2.0
  # The fingers are left out, and so locked.
  joints: [torso_lift_joint, arm_1_joint, arm_2_joint, arm_3_joint, arm_4_joint, arm_5_joint, arm_6_joint,
           arm_7_joint, head_1_joint, head_2_joint]
  posture: &home {torso_lift_joint: 0.2, arm_1_joint: 0.6, arm_2_joint: -0.4, arm_3_joint: -1.15,
                  arm_4_joint: 1.7, arm_5_joint: 0.8, arm_6_joint: 0.9, arm_7_joint: -0.45}

mode: position
rate: 100

levels:
  - name: limits
    tasks:
      - {type: joint_limits}

  - name: clearance
    tasks:
      - type: self_collision
        links: [arm_4_link, arm_5_link, hand_safety_box]
        against: [base_link, torso_fixed_column_link, torso_lift_link, head_2_link]
        margin: 0.02
        max_pairs: 4

  - name: reach
    tasks:
      - {type: frame, name: gripper, frame: hand_grasping_frame, max_speed: 0.3}
      - {type: steering, serves: gripper}

  - name: rest
    tasks:
      - {type: posture, goal: *home}
