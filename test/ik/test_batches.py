"""A batch gives the answers of `solve`, in any order and on any executor."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nipm_ros.ik import InverseKinematics
from test.ik.rig import arm_solver, pose, random_positions


def problems(ik, count):
    random = np.random.default_rng(0)
    batch = [
        {"tool": pose(ik.robot, "panda_hand_tcp", random_positions(ik.robot, random))} for _ in range(count)
    ]
    return [*batch, {"tool": [2, 0, 0]}]


def content(answers):
    return [
        (answer.success, answer.positions.tolist(), answer.errors, answer.blocked_by) for answer in answers
    ]


def one_by_one(ik, batch, **keys):
    return content(ik.solve(goals, time_limit=None, **keys) for goals in batch)


def test_all_cores_give_the_same_answers_and_show_progress(capsys):
    ik, _ = arm_solver("panda")
    batch = problems(ik, 299)
    assert content(ik.solve_batch(batch, seed=7, progress=True)) == one_by_one(ik, batch, seed=7)
    assert "300/300" in capsys.readouterr().err


def test_threads_in_any_order_with_a_start_for_each(capsys):
    ik, random = arm_solver("panda")[0], np.random.default_rng(1)
    batch = problems(ik, 49)
    starts = np.array([random_positions(ik.robot, random) for _ in batch])
    order = random.permutation(len(batch))
    capsys.readouterr()  # an empty cache is announced
    with ThreadPoolExecutor(3) as executor:
        shuffled = ik.solve_batch([batch[i] for i in order], starts=starts[order], executor=executor)
        shared = executor.map(lambda i: ik.solve(batch[i], starts[i], time_limit=None), order)
    expected = content(ik.solve(batch[i], starts[i], time_limit=None) for i in order)
    assert content(shuffled) == expected == content(shared)
    assert capsys.readouterr().err == ""


def test_a_dask_cluster_gives_the_same_answers(tmp_path):
    distributed = pytest.importorskip("distributed")
    ik = InverseKinematics.from_file("panda", restarts=3)
    batch, quiet = problems(ik, 20), {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    quiet["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", local_directory=tmp_path, **quiet
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        answers = ik.solve_batch(batch, executor=client.get_executor())
    assert content(answers) == one_by_one(ik, batch)


def test_nothing_in_gives_nothing_out():
    ik, _ = arm_solver("ur5")
    assert ik.solve_batch([]) == ik.solve_path([], 0.1) == []
