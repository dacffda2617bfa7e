"""The code in the README and the manual runs, and does what they say."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def run_code_of(page):
    names = {}
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    exec("\n".join(block for block in blocks if "ik.solve" in block and "solve_batch" not in block), names)
    return names


def test_the_readme():
    assert run_code_of("README.md")["answer"].success


def test_the_manual(capsys):
    assert all(answer.success for answer in run_code_of("docs/ik.md")["motion"])
    assert f"# {capsys.readouterr().out.splitlines()[-1]}\n" in (ROOT / "docs/ik.md").read_text()
