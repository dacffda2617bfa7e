# A Go2 trots from `cmd_vel`. The file also serves `mode: torque`.
robot:
  urdf: package://example-robot-data/robots/go2_description/urdf/go2.urdf
  srdf: package://example-robot-data/robots/go2_description/srdf/go2.srdf
  floating_base: true
  posture: standing
  armature: 0.01
  imu: imu

mode: impedance
rate: 200
base_state: imu

gait: {}

levels:
  - name: limits
    tasks:
      - {type: joint_limits}

  # The gait's own levels go right below this one.
  - name: feet
    tasks:
      # A foot is a ball that rolls. The offset leads to where it touches the floor, which is the point that is still.
      - &foot {type: contact, name: front_left, frame: FL_foot, offset: [-0.016, 0, -0.015]}
      - {<<: *foot, name: front_right, frame: FR_foot}
      - {<<: *foot, name: rear_left, frame: RL_foot}
      - {<<: *foot, name: rear_right, frame: RR_foot}

  - name: rest
    tasks:
      - {type: posture, goal: standing}

simulator:
  push: {force: [0, 160, 0], duration: 0.1}

# What `nipm demo` plays, in m/s, rad/s and metres.
demo:
  script:
    - {forward: 0.5, seconds: 4}
    - {forward: 0.4, turn: 0.6, seconds: 4}
    - {left: -0.2, seconds: 4}
    - {forward: -0.35, seconds: 4}
    - {seconds: 3}
    - {turn: -0.8, seconds: 3}
