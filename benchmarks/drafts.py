"""How many robots run on the config that `nipm init` writes, unedited. No time is measured.

    python -m benchmarks.drafts [--arms FILE ...] [--legged FILE ...] [--only NAME ...] [--keep DIRECTORY]

It tries every arm and legged robot of example-robot-data, and the given files. `test/setup/trial.py` says
what counts as running.
"""

import argparse
import contextlib
import io
import tempfile
from pathlib import Path

from nipm_ros.description import Resources
from test.setup.trial import try_draft

ARMS = "alex asr_twodof baxter finger_edu kinova panda pr2 so_arm tiago tiago_pro ur xarm z1"
LEGGED = (
    "a1 alexander anymal_b_simple anymal_c_simple b1 bolt centauro g1 go1 go2 human hyq icub laikago "
    "quadruped romeo simple_humanoid solo talos_data"
)
ARMS_AMONG_LEGGED = ("talos_left_arm",)


def example_robots():
    """Each file, and whether it has legs. Hands, drones and pendulums are left out."""
    robots = Resources(Path.cwd()).package("example-robot-data")[0] / "robots"
    for file in sorted(robots.glob("*/*/*.urdf")):
        family = file.parts[-3].removesuffix("_description")
        if family in (*ARMS.split(), *LEGGED.split()):
            name = f"{family}/{file.stem}"
            yield name, file, family in LEGGED.split() and file.stem not in ARMS_AMONG_LEGGED


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--arms", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--legged", nargs="+", type=Path, default=[], metavar="FILE")
    parser.add_argument("--only", nargs="+", default=[""], metavar="NAME", help="those whose name holds one")
    parser.add_argument("--keep", type=Path, metavar="DIRECTORY", help="leave the configs there")
    args = parser.parse_args()
    given = [(f"given/{file.stem}", file, file in args.legged) for file in (*args.arms, *args.legged)]
    robots = [robot for robot in (*example_robots(), *given) if any(part in robot[0] for part in args.only)]
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, file, legged in robots:
            config = (args.keep or Path(scratch)) / f"{name.replace('/', '-')}.yaml"
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    outcome = f"runs   {try_draft(file, config, legged)}"
            except (AssertionError, ValueError, RuntimeError) as error:
                outcome = f"FAILS  {error}"
                failed.append(name)
            print(f"{name:46} {'legged' if legged else 'arm':6} {outcome}", flush=True)
    print(f"{len(robots) - len(failed)} of {len(robots)} run unedited. Not: {', '.join(failed) or 'none'}")


if __name__ == "__main__":
    main()
