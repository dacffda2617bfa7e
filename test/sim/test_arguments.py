"""A wrong argument to the simulator or to a description gets an error of the package that names it."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest

from nipm_ros import description, sim
from nipm_ros.description import Description, Joint, Resources, RobotSettings, read_urdf
from nipm_ros.drives import Setpoint
from nipm_ros.errors import ConfigError
from nipm_ros.schema.origin import Origin
from nipm_ros.sim import Simulator, SimulatorSettings
from test.robots import arm

ODD = [
    None,
    "text",
    b"\0",
    1.5,
    1j,
    object(),
    {"a": object()},
    {1: 2},
    [[1], [1, 2]],
    [object()],
    np.array(1),
]
NEVER_RIGHT = (object, complex)


def good_calls(folder):
    (file := folder / "arm.urdf").write_text(arm())
    robot = RobotSettings(urdf=file, wheels={"type": "omnidirectional"})
    simulator, resources = Simulator(SimulatorSettings(robot=robot)), Resources(folder)
    described = Description(robot)
    joint = described.joints["elbow"]
    return [
        (Simulator, {"root": SimulatorSettings(robot=RobotSettings()), "urdf": arm()}),
        (Simulator.from_file, {"path": {}, "urdf": arm()}),
        (simulator.command, {"values": np.zeros(3)}),
        (simulator.command_base, {"twist": np.zeros(3)}),
        (simulator.step, {"seconds": 0}),
        (simulator.frame_pose, {"name": "tip"}),
        (SimulatorSettings, {"robot": robot}),
        (RobotSettings, {}),
        (Description, {"settings": RobotSettings(), "urdf": arm()}),
        (described.posture, {"given": {}, "origin": Origin()}),
        (described.resolve_posture, {"given": {}}),
        (described.error, {"key": "urdf", "cause": ""}),
        (described.blaming, {"key": "urdf"}),
        (Joint, dataclasses.asdict(joint)),
        (joint.clip, {"position": 0}),
        (joint.bound, {"lower": -2, "upper": 2}),
        (joint.narrow, {"least": -2, "most": 2}),
        (joint.override_range, {"lower": -2, "upper": 2}),
        (joint.lock, {"position": 0}),
        (Resources, {"directory": folder}),
        (resources.beside, {"file": file}),
        (resources.find, {"address": "arm.urdf"}),
        (resources.package, {"name": "example-robot-data"}),
        (read_urdf, {"path": file}),
    ]


def test_every_argument_of_every_public_call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = good_calls(Path.cwd())
    for call, good in calls:
        call(**good)
        for name in inspect.signature(call).parameters.keys() - {"origin"} | good.keys():
            for value in ODD:
                message = ""
                try:
                    call(**good | {name: value})
                except (ValueError, FileNotFoundError) as error:  # a right type may have a wrong value
                    message = str(error) if isinstance(error, ConfigError) else ""
                assert type(value) not in NEVER_RIGHT or name in message, (call, name, value)
    exported = [getattr(package, name) for package in (sim, description) for name in package.__all__]
    public = {
        member.__qualname__
        for cls in filter(inspect.isclass, exported)
        for name, member in vars(cls).items()
        if name[0] != "_" and inspect.isfunction(member) and len(inspect.signature(member).parameters) > 1
    }
    assert public <= {call.__qualname__ for call, _ in calls}


def test_a_setpoints_field_is_named():
    simulator = Simulator.from_file({"mode": "impedance"}, arm())
    with pytest.raises(ConfigError, match=r"values\.damping: expected a list of numbers"):
        simulator.command(Setpoint(*np.zeros((4, 3)), {}))


def test_numpys_types_and_iterators_will_do():
    simulator = Simulator.from_file({}, arm(), rough=np.False_)
    for names in (np.array(["elbow"]), {"elbow": 0}.keys(), iter(["elbow"])):
        assert simulator.command([0.1], names)
    simulator.step(np.float32(0.25))
    assert simulator.time == pytest.approx(0.25)
