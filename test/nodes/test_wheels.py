"""A wheeled robot's nodes: the twist on cmd_vel, and its stop by the controller and by the watchdog."""

import signal

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from test.control.wheels.rig import HOME, cart, cart_config

from .arm import enable, pose
from .harness import values


def forward(message):
    return getattr(message, "twist", message).linear.x


@pytest.mark.quick("velocity-Twist")
@pytest.mark.parametrize(("mode", "kind"), [("position", TwistStamped), ("velocity", Twist)])
def test_the_base_drives_from_cmd_vel_and_every_stop_reaches_it(ros, mode, kind):
    (ros.folder / "cart.urdf").write_text(cart())
    config = cart_config(mode=mode, safety={"state_timeout": 1.0, "max_lag": 1.0}, solver={"time_limit": 1.0})
    config["robot"]["urdf"] = "cart.urdf"
    (file := ros.folder / "cart.yaml").write_text(yaml.safe_dump(config))
    stamped = {"enable_stamped_cmd_vel": str(kind is TwistStamped).lower()}
    twists, odometry = ros.listen(kind, "/cmd_vel"), ros.listen(Odometry, "/odom")
    ros.start("simulator", "--config", file, **stamped)
    controller = ros.start("controller", "--config", file, **stamped)
    ros.start("watchdog")
    ros.status("nipm_watchdog: controller", lambda status: "/cmd_vel" in values(status)["topics"])
    ros.status("nipm_controller: state", lambda status: values(status)["state"] == "active")

    ros.status("nipm_controller: base", lambda status: values(status)["type"] == kind.__name__)

    def speed():
        return odometry[-1].twist.twist.linear.x if odometry else np.nan

    def rolls():
        ros.until(lambda: twists and forward(twists[-1]) > 0.3 and speed() > 0.3, "the base to roll")

    def stands():
        ros.until(lambda: forward(twists[-1]) == 0 and abs(speed()) < 1e-3, "the base to stand")

    ros.publish("/nipm_controller/goals/tool", pose(1000.0, *HOME[1:]))
    rolls()
    if kind is TwistStamped:
        assert twists[-1].header.frame_id == "base" and twists[-1].header.stamp.sec > 0
    enable(ros, False)
    stands()
    enable(ros, True)
    rolls()
    controller.send_signal(signal.SIGKILL)
    stands()
