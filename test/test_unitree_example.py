"""The translation in examples/unitree, which needs none of Unitree's packages."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from nipm_ros.config import load
from nipm_ros.description import Description
from nipm_ros.drives import Setpoint
from nipm_ros.resources import find_config

low_level = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[1] / "examples/unitree/low_level.py"))
)
GO2 = low_level.ROBOTS["go2"]
STANDING = Setpoint(*np.arange(60.0).reshape(5, 12))


@pytest.mark.parametrize(
    ("name", "indices"),
    [
        (
            "g1",
            {
                "left_knee": 3,
                "right_ankle_roll": 11,
                "waist_pitch": 14,
                "left_elbow": 18,
                "right_wrist_yaw": 28,
            },
        ),
        ("go2", {"FR_hip": 0, "FL_thigh": 4, "RR_calf": 8, "RL_hip": 9}),
    ],
)
def test_the_motors_are_the_shipped_configs_joints_in_unitrees_order(name, indices):
    robot, described = low_level.ROBOTS[name], Description(load(find_config(name)).section("robot"))
    assert (sorted(robot.joints), robot.imu) == (sorted(described.joint_names), described.imu)
    assert {joint: robot.joints.index(f"{joint}_joint") for joint in indices} == indices


# The checksums are those that `get_crc` of unitree_ros2 gives for the same messages.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("g1", {"mode_pr": 0, "mode_machine": 5, "crc": 0x5A379384}),
        ("go2", {"head": [0xFE, 0xEF], "level_flag": 0xFF, "crc": 0xDAD7CBD1}),
    ],
)
def test_a_command_has_unitrees_header_and_checksum(name, expected):
    robot = low_level.ROBOTS[name]
    rows = np.arange(5.0 * len(robot.joints)).reshape(-1, 5) / 7
    assert low_level.command_fields(robot, rows, mode_machine=5) == expected


def test_a_state_loses_its_spare_motors_and_has_its_quaternion_reordered():
    motors = [SimpleNamespace(q=i, dq=i + 0.1, tau_est=i + 0.2) for i in range(20)]
    imu = SimpleNamespace(quaternion=[0.8, 0.6, 0, 0], gyroscope=[1, 2, 3], accelerometer=[0, 0, 9.8])
    measured = low_level.read_state(GO2, SimpleNamespace(motor_state=motors, imu_state=imu))
    assert [values[-1] for values in measured[:3]] == [11, 11.1, 11.2]
    assert measured[3:] == ([0.6, 0, 0, 0.8], [1, 2, 3], [0, 0, 9.8])


@pytest.mark.parametrize("asked_in_between", [True, False])
def test_motors_get_nothing_then_the_command_and_after_a_silence_damping_for_good(asked_in_between):
    motors = low_level.Motors(GO2)
    assert motors.rows(100.0) is None
    motors.take(GO2.joints[::-1], STANDING, 200.0)
    assert motors.rows(200.4)[0].tolist() == [11, 23, 35, 47, 59]
    damping = [[0, 0, 0, 0, GO2.damping]] * 12
    if asked_in_between:
        assert motors.rows(200.6).tolist() == damping
    motors.take(GO2.joints, STANDING, 200.7)
    assert motors.rows(200.7).tolist() == damping


@pytest.mark.parametrize(
    ("names", "change", "message"),
    [
        (GO2.joints[:-1], {}, "differs in RL_calf_joint"),
        (GO2.joints + GO2.joints[:1], {}, "a repeated name"),
        (GO2.joints, {"velocity": []}, "must hold 12 numbers"),
        (GO2.joints, {"effort": np.full(12, np.nan)}, "not finite"),
        (GO2.joints, {"position": np.full(12, 1e39)}, "not finite"),
        (GO2.joints, {"damping": np.full(12, -1.0)}, "negative gain"),
    ],
)
def test_a_bad_command_is_refused_and_counts_as_silence(names, change, message):
    motors = low_level.Motors(GO2)
    motors.take(GO2.joints, STANDING, 0.0)
    with pytest.raises(ValueError, match=message):
        motors.take(names, STANDING._replace(**change), 0.4)
    assert motors.rows(0.4).tolist() == np.transpose(STANDING).tolist()
    assert not motors.rows(0.6)[:, :4].any()
