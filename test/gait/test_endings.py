"""How a walk ends when the program does, and what a fall leaves on disk."""

import numpy as np

from nipm_ros import cli
from nipm_ros.control import Cause
from nipm_ros.recording import files
from nipm_ros.recording.recorder import Recorder
from test.control.test_recorder import wait_for
from test.gait.rig import Walk
from test.gait.test_stops import assert_lands


def test_a_shutdown_first_brings_the_robot_to_stand():
    walk = Walk("g1")
    walk.walk_into_swing()
    walk.controller.shutdown("SIGINT")
    assert_lands(walk, Cause.SHUTDOWN)


def test_a_fall_leaves_a_recording_of_the_phases_and_loads(tmp_path, capsys):
    walk = Walk("go2", recorder={"directory": str(tmp_path), "seconds": 1.0})
    recorder, sense = Recorder(walk.controller), walk.sense
    walk.sense = lambda walk: recorder.record(walk.cycle) or sense(walk)
    try:
        walk.walk(1.0, 0.3)
        walk.push(4.0, 1.5)
        assert walk.coast(1.0)[-1].cause is Cause.FALLEN
        (file,) = wait_for(lambda: list(tmp_path.glob("*_fallen.npz")))
    finally:
        recorder.close()
    recording = files.read(file)
    swinging = np.array(recording.phases) == "swing"
    assert swinging.any()
    assert (np.min(list(recording.loads.values()), axis=0)[swinging] == 0).all()
    assert cli.main(["replay", str(file), "--steps", "--cycle", "-1", "--plot", str(tmp_path / "a.png")]) == 0
    assert "with the loads front_left" in capsys.readouterr().out
