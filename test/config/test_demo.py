"""The script under `demo:`."""

import pytest

from nipm_ros.config import ConfigError, load, parse
from nipm_ros.config.demo import read_script
from nipm_ros.resources import find_config


@pytest.mark.parametrize("name", ["talos_walk", "g1_walk", "go2_walk"])
def test_a_shipped_walk_goes_every_way_and_pauses(name):
    steps = read_script(load(find_config(name)))
    assert any(step.forward > 0 and step.turn for step in steps)
    assert any(step.forward < 0 for step in steps)
    assert any(step.left for step in steps)
    assert any(step.reach is None and not any(step.velocity) for step in steps)


@pytest.mark.parametrize(
    ("demo", "message"),
    [
        ("{skript: []}", "unknown key 'skript'"),
        ("{script: 3}", "demo.script: expected a list"),
        ("{script: [{forward: 1}]}", r"demo.script\[0\].seconds: this key is required"),
        ("{script: [{seconds: 1, forwards: 1}]}", "unknown key"),
        ("{script: [{seconds: 1, turn: .nan}]}", "turn: expected a number"),
        ("{script: [{seconds: 1, reach: [1, 2]}]}", "a list of 3 numbers"),
        ("{script: [{seconds: 1, reach: [1, 2, 3], left: 1}]}", "and not both"),
    ],
)
def test_a_mistake_is_named(demo, message):
    with pytest.raises(ConfigError, match=message):
        read_script(parse(f"gait: {{}}\ndemo: {demo}"))


def test_a_robot_that_does_not_walk_may_keep_anything_there():
    assert read_script(parse("demo: {script: mine.py}")) == []
