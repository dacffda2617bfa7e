"""Settings objects: the same checks from keywords as from a file, which also gives the line."""

import pickle
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from nipm_ros.config import ConfigError
from nipm_ros.control import Controller, RobotModel, RobotSettings, load_config
from nipm_ros.sim import Simulator, SimulatorSettings
from test.robots import UR5, arm


def test_one_robot_serves_the_model_and_the_simulator():
    robot = RobotSettings(posture={"elbow": 0.5}, locked=("wrist",), limits={"elbow": {"velocity": 0.3}})
    model = RobotModel(robot, arm())
    simulator = Simulator(
        SimulatorSettings(robot=robot, mode="position", rate=50, rough={"jitter": 0}), arm()
    )
    assert model.joint_names == simulator.joint_names == ["shoulder", "elbow"]
    assert_allclose(model.velocity_limit, [2, 0.3])
    assert_allclose(simulator.joint_state()[0], [0, 0.5], atol=1e-3)
    assert (simulator.mode, simulator.period, simulator.options.rough.settings.jitter) == (
        "position",
        0.02,
        0,
    )
    assert replace(robot) == robot == pickle.loads(pickle.dumps(robot))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RobotSettings(armature=-1), "^robot.armature: must be at least 0"),
        (lambda: RobotSettings(limits={"elbow": {"jerc": 1}}), "^robot.limits.elbow.jerc: .*mean 'jerk'"),
        (lambda: RobotModel(RobotSettings(imu="hnad"), arm()), "^robot.imu: unknown link 'hnad'"),
        (lambda: SimulatorSettings(robot={}, payload={"mass": 1}), "^simulator.payload.frame: .*required"),
        (lambda: SimulatorSettings(robot={}, mode="speed"), "unknown value 'speed'"),
    ],
)
def test_a_keyword_is_checked(make, message):
    with pytest.raises(ConfigError, match=message):
        make()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["robot:", "  limits:", "    elbow:", "      jerk: 0"], ":4: robot.limits.elbow.jerk: must be"),
        (["robot:", "  posture:", "    wrist: 0", "    elbo: 1"], ":4: robot.posture.elbo: unknown joint"),
        (["rate: 50", "simulator:", "  push:", "    frame: tpi"], ":4: simulator.push.frame: unknown link"),
        (["rate: 50", "simulator:", "  delay: 0", "  mode: torque"], ":4: simulator.mode: unknown key"),
    ],
)
def test_a_mistake_in_a_file_names_its_line(tmp_path, lines, message):
    (tmp_path / "a.yaml").write_text("\n".join(lines))
    with pytest.raises(ConfigError, match=f"a.yaml{message}"):
        Simulator.from_file(tmp_path / "a.yaml", arm())


def test_a_shipped_name_starts_a_controller_but_replaces_no_running_hierarchy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_config("ur5").robot.urdf == UR5["urdf"]
    with pytest.raises(ConfigError, match="cannot read the file"):
        Controller.from_file("ur5").load_hierarchy("ur5.yaml")
