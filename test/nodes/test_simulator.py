"""The simulator node on its own, commanded by the test."""

import pytest
import yaml
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray

from nipm_ros.msg import ImpedanceCommand
from test.nodes.harness import Domain
from test.robots import arm

GOAL = [0.2, -0.1, 0.3]
ZEROS = [0.0] * 3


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
