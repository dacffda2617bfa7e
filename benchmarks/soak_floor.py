"""The host's floor: the cycles that a loop misses although it does nothing.

python -m benchmarks.soak_floor RATE SECONDS PRIORITY
"""

import sys
import time

from nipm_ros.nodes.process import set_realtime_priority


def empty_loop(rate, duration):
    """Paced as the controller is. Returns how many cycles were due, and how many of them were skipped."""
    cycles, skipped, start = 0, 0, time.monotonic()
    while cycles < duration * rate:
        cycles += 1
        time.sleep(max(start + cycles / rate - time.monotonic(), 0.0))
        late = max(int((time.monotonic() - start) * rate) - cycles, 0)
        cycles, skipped = cycles + late, skipped + late
    return cycles, skipped


if __name__ == "__main__":
    if (priority := int(sys.argv[3])) and (refusal := set_realtime_priority(priority)):
        print(refusal, file=sys.stderr)
    print(*empty_loop(float(sys.argv[1]), float(sys.argv[2])))
