"""A table that outranks the goal stops a Panda's tool, and the controller says so. Then it is lowered."""

from nipm_ros.control import Controller
from nipm_ros.control.blocking import explain
from nipm_ros.sim import Simulator

controller, sim = Controller.from_file("panda"), Simulator.from_file("panda")
controller.set_pose_goal("tool", [0.45, 0.0, 0.1])

for height in (0.2, 0.05):
    controller.tasks["table"].point = [0, 0, height]
    for _ in range(600):
        positions, velocities, _ = sim.joint_state()
        controller.update_joints(sim.joint_names, positions, velocities, sim.time)
        cycle = controller.step(sim.time)
        sim.command(cycle.command)
        sim.step(sim.period)
    reasons = explain(controller.hierarchy, cycle.solution).get("tool", ["nothing"])
    tool = sim.frame_pose("panda_hand_tcp")[0]
    print(f"table at {height:.2f} m: the tool is at {tool[2]:.2f} m, blocked by {', '.join(reasons)}")
