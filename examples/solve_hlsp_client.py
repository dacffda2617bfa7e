"""Ask /solve_hlsp for the point of a box, then of a line, that is nearest to a target.

Start the service first, with `nipm service`.
"""

import rclpy

from nipm_ros.msg import Level
from nipm_ros.srv import SolveHLSP

request = SolveHLSP.Request(
    levels=[
        Level(name="box", a=[1.0, 0.0, 0.0, 1.0], lower=[-1.0, -1.0], upper=[1.0, 1.0]),
        Level(name="line", a=[1.0, 1.0], lower=[1.5], upper=[1.5]),
        Level(name="target", a=[1.0, 0.0, 0.0, 1.0], lower=[3.0, 0.0], upper=[3.0, 0.0]),
    ]
)

rclpy.init()
node = rclpy.create_node("solve_hlsp_client")
client = node.create_client(SolveHLSP, "solve_hlsp")
if not client.wait_for_service(timeout_sec=30.0):
    raise SystemExit("nobody serves /solve_hlsp")
future = client.call_async(request)
rclpy.spin_until_future_complete(node, future, timeout_sec=30.0)
answer = future.result()
rclpy.shutdown()

if answer is None or answer.status != SolveHLSP.Response.SOLVED:
    raise SystemExit(answer.message if answer else "no answer came")
print("x =", [round(value, 6) for value in answer.x])
for level in answer.levels:
    print(f"{level.name}: residual {level.residual:.3f}")
