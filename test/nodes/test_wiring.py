"""Commands reach the driver in the form that it takes, and the diagnostics say so when they do not."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from nipm_ros.msg import Heartbeat
from nipm_ros.nodes.base import LATCHED
from nipm_ros.nodes.convert import seconds
from test.nodes.arm import FAR, GOAL, JOINTS, SLOW, START, TOOL, Arm, pose, write_config
from test.nodes.harness import values

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
COMMANDS, WATCHDOG = "nipm_controller: commands", "nipm_watchdog: controller"


def remap(topic, kind="commands"):
    return "--ros-args", "-r", f"/nipm_controller/{kind}:={topic}"


def test_a_position_driver_that_comes_late_is_missed_and_gets_no_step(ros):
    config = write_config(ros.folder, mode="position", tool=TOOL | {"max_speed": 0.2})
    controller = ros.start("controller", "--config", config, *remap("/driver/commands"))
    ros.start("watchdog")
    arm = Arm(ros, mode="position", listens=False)
    arm.wait_for("active")
    arm.send(pose(*GOAL))
    for name in (COMMANDS, WATCHDOG):
        assert ros.status(name, lambda status: "nobody listens" in status.message).level == WARN
        assert "/driver/commands" in ros.status(name).message
    ros.until(lambda: "nobody listens" in controller.output, "the warning")

    arm.listen("/driver/commands")
    arm.arrive(GOAL)
    assert np.abs(np.subtract(arm.commands[0].data, START)).max() < 2e-3
    assert "not_following" not in {report.cause for report in arm.reports}
    for name in (COMMANDS, WATCHDOG):
        assert values(ros.status(name, lambda status: status.level == OK))["listeners"] == "1"

    named = ros.more(ros.listen(JointState, "/nipm_controller/joint_commands"), 1)[0]
    stream = ros.more(ros.listen(JointTrajectory, "/nipm_controller/joint_trajectory"), 1)[0]
    ros.more(arm.commands, 20)
    (point,) = stream.points
    assert named.name == stream.joint_names == JOINTS
    assert (seconds(stream.header.stamp), seconds(point.time_from_start)) == (0, 0.02)
    assert not (point.velocities or point.accelerations or named.velocity or named.effort)
    assert all(
        any(sent.data == found for sent in arm.commands) for found in (named.position, point.positions)
    )


def test_a_driver_that_appears_lifts_the_stop_for_not_following(ros):
    """A logger listens from the start, so the controller cannot tell that its commands move nothing."""
    ros.start("controller", "--config", write_config(ros.folder, mode="position"))
    logged = ros.listen(Float64MultiArray, "/nipm_controller/commands")
    arm = Arm(ros, mode="position", listens=False)
    ros.more(logged, 1)
    arm.send(pose(*GOAL))
    arm.wait_for("stopped", "not_following")
    assert {report.cause for report in ros.more(arm.reports, 30)} == {"not_following"}
    arm.listen("/nipm_controller/commands")
    arm.arrive(GOAL)


def test_a_watchdog_keeps_its_own_remapping_beside_the_controllers(ros):
    controller = ros.start("controller", "--config", write_config(ros.folder, tool=SLOW), *remap("/driver"))
    ros.start("watchdog", *remap("/brake"))
    arm, brake = Arm(ros, listens=False), ros.listen(Float64MultiArray, "/brake")
    arm.listen("/driver")
    arm.wait_for("active")
    arm.send(pose(*FAR))
    arm.wait_until_moving()

    def reliabilities():
        """A reliable subscription would hold back heartbeats after a loss, and stop a healthy robot."""
        found = ros.node.get_subscriptions_info_by_topic("/nipm_controller/heartbeat")
        return [subscription.qos_profile.reliability for subscription in found]

    ros.until(lambda: reliabilities() == [ReliabilityPolicy.BEST_EFFORT], "one best-effort subscription")
    controller.kill()
    arm.wait_until_stopped()
    assert list(ros.more(brake, 1)[0].data) == [0, 0, 0]


@pytest.mark.quick
def test_a_heartbeat_of_the_first_release_is_enough_and_a_bad_one_is_named(ros):
    watchdog = ros.start("watchdog")
    publisher = ros.node.create_publisher(Heartbeat, "/nipm_controller/heartbeat", LATCHED)
    named = ros.listen(JointState, "/nipm_controller/joint_commands")
    released = {"timeout": 0.05, "period": 0.01, "mode": "torque", "joints": ["knee"], "stop": [2.5]}
    for changes, cause in (
        ({"mode": "jerk"}, "mode 'jerk'"),
        ({"period": 0.0}, "period"),
        ({"stop": [np.nan]}, "stop is not 1 finite"),
        ({"max_jerk": [-1.0]}, "max_jerk"),
        ({"topics": ["/one"]}, "1 topics"),
        ({"topics": ["/one", "/t wo"]}, "topic name"),
    ):
        mark = len(ros.diagnostics)
        publisher.publish(Heartbeat(**released | changes))
        assert ros.status(WATCHDOG, lambda status, cause=cause: cause in status.message, mark).level == ERROR
    assert not named
    publisher.publish(Heartbeat(**released))
    stop = ros.more(named, 3)[-1]
    assert (stop.name, list(stop.effort)) == (["knee"], [2.5])
    assert "Traceback" not in watchdog.output
