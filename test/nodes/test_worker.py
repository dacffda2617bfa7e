"""The thread that reads hierarchies, with work that fails or never ends."""

import sys
import threading
import time

from nipm_ros.nodes.controller.changes.worker import Worker
from test.nodes.harness import PATIENCE


def test_work_that_exits_costs_only_its_own_result():
    worker = Worker()
    assert worker.submit(lambda: sys.exit(3)).exception(PATIENCE).code == 3
    assert worker.submit(lambda: "read").result(PATIENCE) == "read"


def test_an_endless_loop_is_ended():
    worker, begun = Worker(), threading.Event()

    def spin():
        begun.set()
        while True:
            time.sleep(0.01)

    spinning = worker.submit(spin)
    assert begun.wait(PATIENCE)
    worker.abandon()
    assert isinstance(spinning.exception(PATIENCE), SystemExit)
