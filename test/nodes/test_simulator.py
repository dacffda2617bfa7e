"""The simulator node on its own, commanded by the test."""

import signal
import time

import pytest
import yaml
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray

from nipm_ros.msg import ImpedanceCommand
from nipm_ros.nodes.base import LATCHED
from nipm_ros.nodes.convert import seconds, xyz, xyzw
from nipm_ros.nodes.simulator import Sensors
from nipm_ros.sim import Simulator
from test.nodes.arm import JOINTS
from test.nodes.harness import Domain
from test.robots import arm

GOAL = [0.2, -0.1, 0.3]
ZEROS = [0.0] * 3


@pytest.mark.extended
@pytest.mark.parametrize(("mode", "lockstep"), [("position", True), ("impedance", False)])
def test_a_rough_robot_takes_its_modes_command_and_publishes_its_imu(tmp_path, mode, lockstep):
    (tmp_path / "arm.urdf").write_text(arm())
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump({"robot": {"urdf": "arm.urdf", "imu": "tip"}}))
    topic, command = "/nipm_controller/commands", Float64MultiArray(data=GOAL)
    with Domain(tmp_path) as domain:
        process = domain.start("simulator", "--config=arm.yaml", "--mode", mode, "--rough", lockstep=lockstep)
        states, imus = domain.listen(JointState, "/joint_states"), domain.listen(Imu, "/imu")
        if mode == "impedance":
            topic = "/nipm_controller/impedance_commands"
            command = ImpedanceCommand(name=["wrist", "elbow", "shoulder"], position=GOAL[::-1])
            domain.until(lambda: domain.publish(topic, command) or "command's velocity" in process.output)
            command.velocity = command.effort = ZEROS
            command.stiffness, command.damping = [200.0] * 3, [20.0] * 3

        def arrived():
            domain.publish(topic, command)
            return states and list(states[-1].position) == pytest.approx(GOAL, abs=0.005)

        domain.until(arrived)
        imu = domain.more(imus, 2)[-1]
        assert imu.header.frame_id == "tip"
        assert abs(imu.orientation.z) == pytest.approx(0.2, abs=0.02)  # the sine of half of 0.4 rad
        assert imu.linear_acceleration.z == pytest.approx(9.81, abs=0.4)
        assert imu.linear_acceleration.z != pytest.approx(9.81, abs=1e-6)


@pytest.mark.quick
@pytest.mark.parametrize("rough", [False, {"velocities": False}], ids=["exact", "without velocities"])
def test_the_sensors_messages_hold_the_simulators_state(ros, rough):
    config = {"robot": {"urdf": "arm.urdf", "imu": "tip"}, "simulator": {"rough": rough}}
    (ros.folder / "arm.urdf").write_text(arm())
    (ros.folder / "arm.yaml").write_text(yaml.safe_dump(config))
    simulator = Simulator.from_file(ros.folder / "arm.yaml")
    simulator.command(GOAL)
    simulator.step(0.1)
    sensors = Sensors(ros.node, simulator)
    states, imus = ros.listen(JointState, "/joint_states"), ros.listen(Imu, "/imu")
    ros.until(lambda: sensors.publish(2_500_000_000) or (states and imus))
    state, imu = states[-1], imus[-1]
    assert (state.name, seconds(state.header.stamp), seconds(imu.header.stamp)) == (JOINTS, 2.5, 2.5)
    assert bool(state.velocity) != bool(rough)
    read = state.position, state.velocity, state.effort
    read += xyzw(imu.orientation), xyz(imu.angular_velocity), xyz(imu.linear_acceleration)
    assert list(map(list, read)) == list(map(list, (*simulator.joint_state(), *simulator.imu())))


def test_it_says_when_it_cannot_keep_up_and_when_a_listener_does_not_match(ros):
    config = {"robot": {"urdf": "arm.urdf"}}
    (ros.folder / "arm.urdf").write_text(arm())
    (ros.folder / "arm.yaml").write_text(yaml.safe_dump(config))
    process = ros.start("simulator", "--config=arm.yaml", lockstep=False)
    ros.listen(JointState, "/joint_states", LATCHED)
    ros.until(lambda: "requesting incompatible QoS" in process.output, "rclpy's warning")
    process.send_signal(signal.SIGSTOP)
    time.sleep(1.0)
    process.send_signal(signal.SIGCONT)
    ros.until(lambda: "% of real time" in process.output, "the simulator's warning")
