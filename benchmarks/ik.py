"""Inverse kinematics beside OptIK, mink and placo: python -m benchmarks.ik [arms] [bodies] [retarget].

Pinocchio judges every answer. Times are processor times on one core, and the contenders take turns.
placo needs another Pinocchio: install it in an environment of its own, and give --placo its Python.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import ik_arms, ik_bodies, ik_retarget

PARTS = {"arms": ik_arms, "bodies": ik_bodies, "retarget": ik_retarget}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}; by default all"
    )
    parser.add_argument("--placo", metavar="PYTHON")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if not set(args.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as folder:
        for part in args.parts or PARTS:
            PARTS[part].run(Path(folder), args)


if __name__ == "__main__":
    main()
