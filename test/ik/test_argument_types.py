"""The solver and inverse kinematics refuse an argument of any wrong type with our own error, by its name."""

import inspect
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from nipm_ros import errors
from nipm_ros.ik import InverseKinematics
from nipm_ros.solver import Level, Problem, Settings, Solver, solve
from nipm_ros.tasks import FrameTask
from test.ik.rig import model
from test.robots import arm

WRONG = [None, "text", b"text", object(), object, len, {"a": 1}, {1: None}, {1}, [[1], [1, 2]], [None], ["a"]]
WRONG += [[object()], [{}], 1j, 1.5, True, 10**400, np.array(1.0), np.array(["a"]), np.ones((2, 2)), range(2)]
# The other ways in which messages name these.
SAID = {
    "levels": "level",
    "path": "goals",
    "batch": "goals",
    "goals": "task",
    "starts": "start",
    "b": "lower",
    "source": "",
}


def calls(executor):
    """Each function, with arguments that it accepts."""
    rows, goals = {"A": [[1.0]], "lower": [0.0], "upper": [1.0]}, {"tool": [0.8, 0.1, 0]}
    problem = Problem(**rows, level_sizes=[1])
    problem.save("problem.npz")
    config = {"robot": {}, "levels": [{"tasks": [{"type": "frame", "frame": "tip"}]}]}
    tasks = {"robot": model(arm(), floating_base=True), "levels": [FrameTask(name="tool", frame="tip")]}
    ik = InverseKinematics.from_tasks(**tasks)
    return [
        (Problem, rows | {"level_sizes": [1]}),
        (lambda A, lower, upper: Problem.from_levels([Level(A, lower, upper)]), rows),
        (lambda A, b: Problem.from_levels([Level.equality(A, b)]), {"A": [[1.0]], "b": [1.0]}),
        (Problem.from_levels, {"levels": [Level(**rows)]}),
        (Problem.load, {"path": "problem.npz"}),
        (problem.save, {"path": "saved.npz"}),
        (Settings, {}),
        (Solver, {}),
        (Solver().solve, {"problem": problem}),
        (solve, {"problem": problem}),
        (InverseKinematics.from_file, {"source": config, "urdf": arm()}),
        (InverseKinematics.from_tasks, tasks),
        (ik.solve, {"goals": goals}),
        (lambda tool: ik.solve({"tool": tool}), goals),
        (ik.solve_path, {"path": [goals] * 2, "times": 0.1}),
        (ik.solve_batch, {"batch": [goals], "executor": executor}),
        (ik.configuration, {"answer": ik.solve(goals)}),
    ]


def test_a_wrong_type_gets_our_error_with_the_arguments_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faults = []
    with ThreadPoolExecutor(1) as executor:
        for function, good in calls(executor):
            function(**good)
            for name in inspect.signature(function).parameters:
                for wrong in WRONG[name == "executor" :]:  # None would start processes
                    try:
                        function(**good | {name: wrong})
                    except FileNotFoundError:
                        assert wrong == "text"
                    except Exception as error:
                        named = name in str(error) or SAID.get(name, name) in str(error)
                        if type(error).__module__ != errors.__name__ or not named:
                            faults.append(f"{function.__qualname__}({name}={wrong!r:.30}): {error!r}")
    assert not faults, "\n".join(faults)
