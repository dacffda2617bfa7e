# ANYmal C trots. This is the draft of `nipm init`, with `gait` in the place of its levels for balance.
robot:
  urdf: package://example-robot-data/robots/anymal_c_simple_description/urdf/anymal.urdf
  floating_base: true
  imu: imu_link
  armature: 0.05
  posture: {LF_HFE: 0.715, LF_KFE: -0.949, LH_HFE: -0.677, LH_KFE: 0.953,
            RF_HFE: 0.715, RF_KFE: -0.949, RH_HFE: -0.677, RH_KFE: 0.953}

mode: impedance
base_state: imu
gait: {}

levels:
  - tasks: [{type: joint_limits}]
  - name: feet
    tasks:
      - &foot {type: contact, name: left_front, frame: LF_FOOT, offset: [0, 0, 0.0225]}
      - {<<: *foot, name: left_hind, frame: LH_FOOT}
      - {<<: *foot, name: right_front, frame: RF_FOOT}
      - {<<: *foot, name: right_hind, frame: RH_FOOT}
  - tasks: [{type: posture}]
