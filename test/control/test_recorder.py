"""The recorder on a real controller, with its real writer process."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from nipm_ros import cli
from nipm_ros.config import ConfigError
from nipm_ros.control import Cause
from nipm_ros.drives import MODES, Setpoint
from nipm_ros.errors import RecorderError
from nipm_ros.recording import files
from nipm_ros.recording.recorder import Recorder
from nipm_ros.recording.replay import replay
from nipm_ros.solver import Problem
from test.closed_loop import ClosedLoop
from test.control.rig import LIMITS, POSTURE, Ideal, arm_config


class Flight:
    def __init__(self, folder, **settings):
        self.folder = folder
        self.rig = Ideal(
            arm_config(recorder={"directory": str(folder)} | settings, solver={"time_limit": np.inf})
        )
        self.controller = self.rig.controller
        self.recorder = Recorder(self.controller)

    def fly(self, cycles, missed=0, sense=True):
        for _ in range(cycles):
            self.recorder.record(self.rig.step(sense), 1e-3, missed)

    def outcome(self):
        return wait_for(self.recorder.outcomes)[0]

    def land(self):
        """The recordings, oldest first, once the writer has ended."""
        writer = self.recorder._writer
        self.recorder.close()
        writer.wait(60)
        return [files.read(path) for path in sorted(self.folder.glob("*.npz"))]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@pytest.fixture
def start(tmp_path):
    flights = []
    yield lambda **settings: flights.append(Flight(tmp_path / "flights", **settings)) or flights[-1]
    for flight in flights:
        flight.recorder.close()


def test_a_recording_holds_the_last_problems_exactly(start):
    flight = start(seconds=0.5)
    flight.controller.set_pose_goal("tool", [0.4, 0.3, 0.4])
    flight.fly(130)
    path = flight.recorder.save()
    assert flight.outcome() == (True, f"wrote {path}")
    (recording,) = flight.land()
    hierarchy = flight.controller.hierarchy
    assert recording.results["time"] == pytest.approx(np.arange(80, 130) / 100)
    assert (recording.level_names, recording.row_labels) == (hierarchy.level_names, hierarchy.row_labels)
    last = Problem.load(path, -1)
    for key in ("A", "lower", "upper", "level_sizes"):
        assert np.array_equal(getattr(last, key), getattr(hierarchy.problem, key))
    assert np.array_equal(recording.results["x"][-1], flight.rig.cycle.solution.x)
    assert [found.name for found in flight.folder.iterdir()] == [path.name]


@pytest.mark.parametrize("mode", MODES)
def test_a_recording_holds_what_the_drives_were_told(tmp_path, capsys, mode):
    loop = ClosedLoop(arm_config(recorder={"directory": str(tmp_path), "max_megabytes": 2}), mode)
    recorder = Recorder(loop.controller)
    try:
        loop.controller.set_pose_goal("tool", [0.4, 0.3, 0.4])
        sent = loop.run(0.2, lambda loop: recorder.record(loop.cycle) or loop.cycle.setpoint)
        path = recorder.save()
        wait_for(recorder.outcomes)
    finally:
        recorder.close()
    recording = files.read(path)
    assert recording.joint_names == loop.controller.joint_names
    assert tuple(recording.commands) == (Setpoint._fields if mode == "impedance" else (MODES[mode],))
    for field, values in recording.commands.items():
        assert values.any()
        assert np.array_equal(values, sent[:, Setpoint._fields.index(field)])
    assert cli.main(["replay", str(path), "--no-plot", "--cycle", "-1"]) == 0
    name, *numbers = capsys.readouterr().out.splitlines()[-1].split()
    last = [values[-1, -1] for values in recording.commands.values()]
    assert (name, list(map(float, numbers))) == ("wrist_3_joint", pytest.approx(last, rel=1e-4))


def test_a_replay_gives_the_recorded_answers_into_and_out_of_a_singularity(start):
    flight = start(seconds=10)
    for goal in ([2.0, 0.0, 0.5], [0.4, 0.1, 0.4]):
        flight.controller.set_pose_goal("tool", goal)
        flight.fly(250)
    flight.recorder.save()
    (recording,) = flight.land()
    assert replay(recording).residuals == pytest.approx(recording.results["residuals"], abs=1e-7)


def test_a_fault_is_saved_once_and_a_wanted_stop_never(start):
    flight = start(seconds=60, max_megabytes=1)
    flight.fly(5)
    flight.controller.enable(False)
    flight.fly(5)
    flight.controller.enable(True)
    for _ in range(2):
        flight.fly(5)
        flight.fly(30, sense=False)
    (recording,) = flight.land()
    assert recording.about["reason"] == "stale_state"
    assert "joint" in recording.about["detail"]


def test_the_problem_that_the_solver_refused_is_kept(start):
    flight = start()
    flight.fly(5)
    flight.controller.tasks["posture"].jacobian[2, 2] = np.nan
    flight.fly(1)
    assert flight.rig.cycle.cause is Cause.TASK_ERROR
    (recording,) = flight.land()
    assert recording.results["status"].tolist() == [0] * 5 + [files.NOT_SOLVED]
    assert np.isnan(recording.A[-1]).any()


def test_only_a_run_of_missed_cycles_is_saved(start):
    flight = start(missed_cycles=4)
    for _ in range(3):
        flight.fly(3, missed=1)
        flight.fly(1)
    flight.fly(20, missed=2)
    (recording,) = flight.land()
    assert (recording.about["reason"], len(recording)) == ("missed_cycles", 14)


def test_the_number_of_files_is_capped_and_others_are_left_alone(start):
    flight = start(max_files=2)
    flight.folder.mkdir()
    others = [
        flight.folder / name for name in ("notes.txt", "nipm_controller_keep.npz", files.file_name("b", "x"))
    ]
    for path in others:
        path.touch()
    flight.fly(2)
    saved = [(flight.recorder.save(), flight.outcome())[0] for _ in range(4)]
    assert set(flight.folder.iterdir()) == {*others, *saved[2:]}


def test_memory_bounds_the_buffer(start):
    flight = start(seconds=100, max_megabytes=1)
    flight.fly(600)
    flight.recorder.save()
    (recording,) = flight.land()
    assert 0.5e6 < recording.A.nbytes < 1e6
    assert recording.results["time"][-1] == flight.rig.cycle.time


def test_a_writer_that_hangs_holds_up_nothing_and_gets_no_torn_cycles(start):
    flight = start(seconds=0.5)
    flight.fly(60)
    writer = flight.recorder._writer
    writer.send_signal(signal.SIGSTOP)
    try:
        flight.recorder.save()
        flight.recorder.save()
        with pytest.raises(RecorderError, match="still being written"):
            flight.recorder.save()
        flight.fly(20)
    finally:
        writer.send_signal(signal.SIGCONT)
    for recording in (recordings := flight.land()):
        assert recording.results["time"] == pytest.approx(np.arange(30, 60) / 100)
    assert len(recordings) == 2


def test_failures_are_reported_and_the_cycles_go_on(start):
    flight = start()
    with pytest.raises(RecorderError, match="no cycle"):
        flight.recorder.save()
    flight.fly(2)
    flight.folder.write_text("in the way")
    path = flight.recorder.save()
    success, text = flight.outcome()
    assert not success
    assert text.startswith(f"could not write {path}")
    flight.recorder._writer.kill()
    assert flight.outcome() == (False, "the recorder's writer process has ended")
    flight.fly(2)
    with pytest.raises(RecorderError, match="has ended"):
        flight.recorder.save()


def test_another_hierarchy_starts_the_buffer_afresh(start):
    flight = start()
    flight.fly(9)
    flight.controller.load_hierarchy(
        flight.controller.config.root.with_values(levels=arm_config(LIMITS, POSTURE)["levels"])
    )
    flight.fly(4)
    flight.recorder.save()
    (recording,) = flight.land()
    assert recording.A.shape == (4, *flight.controller.hierarchy.problem.A.shape)


def test_a_killed_controller_leaves_its_last_seconds(tmp_path):
    code = (
        "import os, sys; from test.control.test_recorder import Flight; "
        "flight = Flight(sys.argv[1]); flight.fly(7); os.kill(os.getpid(), 9)"
    )
    root = Path(__file__).parents[2]
    # The writer inherits stderr, so this returns when it too has ended.
    ended = subprocess.run([sys.executable, "-c", code, tmp_path], cwd=root, capture_output=True, timeout=200)
    assert (ended.returncode, ended.stderr) == (-signal.SIGKILL, b"")
    (path,) = tmp_path.iterdir()
    assert (files.read(path).about["reason"], len(files.read(path))) == ("died", 7)


def test_it_can_be_turned_off_and_refuses_a_misspelt_key(start):
    flight = start(enabled=False)
    flight.fly(20, missed=1)
    with pytest.raises(RecorderError, match="turned off"):
        flight.recorder.save()
    assert not os.path.lexists(flight.folder)
    with pytest.raises(ConfigError, match="did you mean 'seconds'"):
        start(second=1)
