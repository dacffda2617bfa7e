"""Starts the real nodes as processes, and talks to them over DDS."""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from nipm_ros.control.kernels import kernels
from nipm_ros.nodes.base import Inbox
from nipm_ros.solver import warm_up

ROOT = Path(__file__).parents[2]
# Generous, for a loaded machine. A test that passes never waits this long.
PATIENCE = 120.0
_DOMAINS = deque(range(20, 100))
# Each of xdist's workers starts elsewhere, so as not to take an id that another has just given up.
_DOMAINS.rotate(
    len(_DOMAINS)
    * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
)
_LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
service = LaunchService()
file = IncludeLaunchDescription(sys.argv[1], launch_arguments=[word.split(":=") for word in sys.argv[2:]])
service.include_launch_description(LaunchDescription([file]))
sys.exit(service.run())
"""

# A test must never find, or command, a robot on the network.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
    os.environ.pop(name, None)


def claim_domain():
    """A domain id that no other test run is using, and the open lock file that keeps it so.

    Tests take the ids in turn, since a killed node leaves shared memory behind that slows discovery.
    """
    for _ in range(len(_DOMAINS)):
        _DOMAINS.rotate(-1)
        domain = _DOMAINS[0]
        lock = Path(tempfile.gettempdir(), f"nipm_ros_domain_{domain}.lock").open("a")  # noqa: SIM115
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, lock
        lock.close()
    raise RuntimeError("every ROS domain id is taken")


class Process(subprocess.Popen):
    """A process in a group of its own, with its output in a file."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as file:
            super().__init__(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                env=environment,
                cwd=log.parent,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def children(self):
        """The process ids of its children, by their command lines."""
        pids = [
            pid
            for file in Path(f"/proc/{self.pid}/task").glob("*/children")
            for pid in file.read_text().split()
        ]
        return {Path(f"/proc/{pid}/cmdline").read_text().replace("\0", " "): int(pid) for pid in pids}

    def child(self, subcommand):
        return next(pid for command, pid in self.children().items() if f"nipm_ros {subcommand} " in command)

    def megabytes(self, subcommand=None):
        """Its resident memory, or that of one of its children."""
        pid = self.child(subcommand) if subcommand else self.pid
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def signal_group(self, number):
        """What a terminal does on Ctrl-C."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def close(self):
        self.signal_group(signal.SIGTERM)
        self.signal_group(signal.SIGCONT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(10)
        self.signal_group(signal.SIGKILL)
        self.wait()


def _read_on_demand(_message):
    pass


class _Node(Node):
    @property
    def subscriptions(self):
        """What the executor watches."""
        return (found for found in super().subscriptions if found.callback is not _read_on_demand)


class Domain:
    """A ROS domain with one spinning node, `node`, for the test to speak through."""

    def __init__(self, folder):
        warm_up()  # or the first process would spend the test's patience on compiling
        kernels()
        self.folder, self.python = folder, sys.executable
        self.processes = []
        domain, self._lock = claim_domain()
        paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        self.environment = {
            **os.environ,
            "ROS_DOMAIN_ID": str(domain),
            "ROS_HOME": str(folder),
            "PYTHONPATH": paths,
        }
        self._context = rclpy.Context()
        rclpy.init(
            args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = _Node("test", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients, self._publishers = {}, {}
        self.diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        self.closing = threading.Event()
        self._threads = []
        self.repeat(lambda: self._executor.spin_once(timeout_sec=0.05), 0.0)

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.closing.set()
        for thread in self._threads:
            thread.join()
        for process in self.processes:  # they end side by side
            process.signal_group(signal.SIGTERM)
        for process in self.processes:
            process.close()
            if "PYTEST_CURRENT_TEST" in os.environ:  # shown when the test fails
                print(f"--- {' '.join(process.args)}\n{process.output}")
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._lock.close()

    def repeat(self, action, period):
        """Call `action` in a thread until the test ends."""

        def loop():
            while not self.closing.wait(period):
                action()

        self._threads.append(threading.Thread(target=loop))
        self._threads[-1].start()

    def run(self, *command):
        log = self.folder / f"process_{len(self.processes)}.log"
        self.processes.append(Process(command, log, self.environment))
        return self.processes[-1]

    def start(self, *arguments, **parameters):
        """Start `nipm <arguments>`, with these ROS parameters."""
        overrides = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        return self.run(
            self.python, "-m", "nipm_ros", *arguments, *["--ros-args"] * bool(overrides), *overrides
        )

    def launch(self, name, **arguments):
        """Start one of the package's launch files. It needs launch_ros."""
        prefixes = filter(None, [os.environ.get("AMENT_PREFIX_PATH"), sys.prefix])
        self.environment["AMENT_PREFIX_PATH"] = os.pathsep.join(prefixes)
        words = (f"{key}:={value}" for key, value in arguments.items())
        return self.run(sys.executable, "-c", _LAUNCH, ROOT / "launch" / f"{name}.launch.py", *words)

    def until(self, condition, what="", timeout=PATIENCE):
        """Wait until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"timed out waiting for {what or condition}"
            time.sleep(0.01)
        return value

    def listen(self, message_type, topic, qos=1000):
        """A list that grows by each message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, lambda message: messages.append(message), qos)
        return messages

    def inbox(self, message_type, topic, qos):
        """For a fast topic, where an executor's turn for each message would take a large part of a core."""
        return Inbox(self.node.create_subscription(message_type, topic, _read_on_demand, qos))

    def between_callbacks(self, function, *arguments):
        """Call it in the spinning thread. Jazzy's action client drops an answer that comes too soon."""
        task = self._executor.create_task(lambda: [function(*arguments)])
        self.until(task.done, "a turn of the executor")
        return task.result()[0]

    def more(self, messages, count):
        """The next `count` messages of a list from `listen`."""
        start = len(messages)
        self.until(lambda: len(messages) >= start + count, f"{count} more messages")
        return messages[start : start + count]

    def publish(self, topic, message):
        """Send one message reliably, once somebody listens."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, 10)
        self.until(self._publishers[topic].get_subscription_count, f"a subscriber of {topic}")
        self._publishers[topic].publish(message)

    def client(self, service_type, name):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
        assert self._clients[name].wait_for_service(PATIENCE), f"nobody serves {name}"
        return self._clients[name]

    def call(self, service_type, name, **fields):
        future = self.client(service_type, name).call_async(service_type.Request(**fields))
        self.until(future.done, f"an answer from {name}")
        return future.result()

    def status(self, name, condition=lambda _status: True, since=None):
        """Wait for a diagnostic status, published from now on or from index `since` of `diagnostics`."""
        start = len(self.diagnostics) if since is None else since

        def find():
            statuses = (status for array in self.diagnostics[start:] for status in array.status)
            return next((status for status in statuses if status.name == name and condition(status)), None)

        return self.until(find, f"the status {name}")


def values(status):
    return {pair.key: pair.value for pair in status.values}
