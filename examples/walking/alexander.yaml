# The legs of Alexander walk. This is the draft of `nipm init`, with `gait` in the place of its levels for balance.
robot:
  urdf: package://example-robot-data/robots/alexander_description/urdf/alexander_v1.lowerBodyOnly.urdf
  floating_base: true
  imu: PELVIS_STIM_IMU_LINK
  armature: 0.05
  posture: {LEFT_HIP_Y: -0.451, LEFT_KNEE_Y: 0.692, LEFT_ANKLE_Y: -0.241,
            RIGHT_HIP_Y: -0.451, RIGHT_KNEE_Y: 0.692, RIGHT_ANKLE_Y: -0.241}

mode: impedance
base_state: imu
gait: {}

levels:
  - tasks: [{type: joint_limits}]
  - name: feet
    tasks:
      - {type: contact, name: left_foot, frame: LEFT_FOOT, size: [0.2, 0.1]}
      - {type: contact, name: right_foot, frame: RIGHT_FOOT, size: [0.2, 0.1]}
  - tasks: [{type: posture}]

simulator:
  # The URDF has no collision shapes, so these are the soles that the draft guessed.
  soles: {LEFT_FOOT: [0.226, 0.113], RIGHT_FOOT: [0.226, 0.113]}
