"""/solve_hlsp, in its own process."""

import math
import sys
from array import array

import numpy as np
import pytest

from nipm_ros.msg import Level
from nipm_ros.nodes.convert import doubles
from nipm_ros.srv import SolveHLSP, SolveIK
from test.nodes.harness import PATIENCE, ROOT, Domain

pytestmark = pytest.mark.quick

Response = SolveHLSP.Response
BOX = Level(name="box", a=[1.0, 0.0, 0.0, 1.0], lower=[-1.0, -math.inf], upper=[1.0, 0.5])
TARGET = Level(name="target", a=[1.0, 0.0, 0.0, 1.0], lower=[3.0, 0.25], upper=[3.0, 0.25])


@pytest.fixture(scope="module")
def ros(tmp_path_factory):
    """One service for all the tests, so each also shows that it survived those before."""
    with Domain(tmp_path_factory.mktemp("service")) as domain:
        domain.start("service")
        yield domain


def solve(ros, *levels, **settings):
    return ros.call(SolveHLSP, "/solve_hlsp", levels=list(levels), **settings)


def zeros(rows, variables):
    bounds = array("d", bytes(8 * rows))
    return Level(a=array("d", bytes(8 * rows * variables)), lower=bounds, upper=bounds)


def random_levels(variables, rows, count):
    random = np.random.default_rng(0)
    bounds = random.normal(size=(count, rows))
    return [
        Level(a=doubles(random.normal(size=rows * variables)), lower=doubles(b), upper=doubles(b + 1))
        for b in bounds
    ]


@pytest.mark.parametrize("settings", [{}, {"form": "least_squares", "shortcuts": False}, {"form": "normal"}])
def test_solves_and_reports_each_level(ros, settings):
    answer = solve(ros, BOX, Level(name="empty"), TARGET, **settings)
    assert (answer.status, answer.levels_finished) == (Response.SOLVED, 3)
    assert answer.x == pytest.approx([1.0, 0.25])
    assert [level.name for level in answer.levels] == ["box", "empty", "target"]
    assert [level.residual for level in answer.levels] == pytest.approx([0, 0, 2], abs=1e-8)
    assert answer.levels[2].remaining_variables == 0
    assert answer.levels[2].path
    assert answer.solve_time > 0
    assert not answer.multipliers


def test_multipliers_name_the_blocking_bound(ros):
    multipliers = np.reshape(solve(ros, BOX, TARGET, multipliers=True).multipliers, (2, 4))
    assert multipliers[1, :2] == pytest.approx([2, 0], abs=1e-8)


@pytest.mark.parametrize(
    ("levels", "settings", "words"),
    [
        ([], {}, "no levels"),
        ([Level()], {}, "no level has a row"),
        (
            [BOX, Level(name="x", a=[1, 0, math.nan, 1], lower=[0, 0], upper=[0, 0])],
            {},
            "level 1, row 1 (in 'x')",
        ),
        ([BOX, Level(a=[1, 0], lower=[math.nan], upper=[0])], {}, "level 1, row 0"),
        ([Level(a=[1, 0, 0, 1], lower=[0, 2], upper=[0, 1])], {}, "level 0, row 1"),
        ([Level(a=[1, 0, 0], lower=[0, 0], upper=[0, 0])], {}, "level 0, row 1: a has 3 entries"),
        ([BOX, Level(a=[1, 0, 0], lower=[0], upper=[0])], {}, "level 1, row 1: a has 3 entries"),
        ([Level(a=[1, 0], lower=[0, 0], upper=[0])], {}, "level 0, row 1: lower has 2"),
        ([Level(a=[1, 0])], {}, "level 0, row 0"),
        ([Level(lower=[0], upper=[0])], {}, "level 0, row 0"),
        ([zeros(1, 1001)], {}, "limit of 1000"),
        ([zeros(9000, 1), zeros(1001, 1)], {}, "level 1, row 1000: past the limit of 10000 rows"),
        ([zeros(1, 1)] * 1001, {}, "limit of 1000 levels"),
        ([BOX], {"form": "dual"}, "form must be one of"),
        ([BOX], {"time_limit": math.nan}, "time_limit"),
        ([BOX], {"time_limit": -1.0}, "time_limit"),
    ],
)
def test_a_malformed_request_is_refused(ros, levels, settings, words):
    answer = solve(ros, *levels, **settings)
    assert answer.status == Response.INVALID
    assert words in answer.message


def test_the_time_limit_ends_a_solve_with_a_finite_answer(ros):
    answer = solve(ros, *random_levels(200, 150, 4), time_limit=1e-5)
    assert answer.status == Response.TIME_LIMIT
    assert answer.levels_finished < 4
    assert len(answer.x) == 200
    assert np.isfinite(answer.x).all()


@pytest.mark.extended
def test_the_largest_size_is_taken(ros):
    answer = solve(ros, zeros(10_000, 1_000))
    assert (answer.status, len(answer.x)) == (Response.SOLVED, 1_000)


@pytest.mark.extended
def test_several_clients_are_all_answered_and_memory_comes_back(ros):
    service, request = ros.processes[0], SolveHLSP.Request(levels=random_levels(200, 250, 4), time_limit=0.02)
    clients = [ros.node.create_client(SolveHLSP, "/solve_hlsp") for _ in range(4)]
    assert all(client.wait_for_service(PATIENCE) for client in clients)
    memory = []
    for _ in range(3):
        futures = [client.call_async(request) for client in clients]
        ros.until(lambda futures=futures: all(future.done() for future in futures), "every answer")
        assert all(len(future.result().x) == 200 for future in futures)
        memory.append(service.megabytes())
    assert memory[-1] < memory[0] + 40


def test_the_example_client(ros):
    client = ros.run(sys.executable, ROOT / "examples" / "solve_hlsp_client.py")
    assert client.wait(PATIENCE) == 0
    assert "x = [1.0, 0.5]" in client.output


def test_without_a_config_solve_ik_says_how_to_get_one(ros):
    answer = ros.call(SolveIK, "/solve_ik")
    assert answer.status == SolveIK.Response.INVALID and "--config" in answer.message
