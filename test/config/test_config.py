import math

import pytest

from nipm_ros.config import ConfigError, Section, load, parse
from nipm_ros.schema.parser import MAX_BYTES

CLEAN = "# räksmörgås\nrate: 100\nlevels:\n  - {name: bras_é, gain: 1e-3, axes: [x, y, z]}\n"
VALUES = {"rate": 100, "levels": [{"name": "bras_é", "gain": 0.001, "axes": ["x", "y", "z"]}]}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, mark, newline):
    (tmp_path / "a.yaml").write_bytes((mark + CLEAN.replace("\n", newline)).encode(encoding))
    root = load(tmp_path / "a.yaml")
    assert root.to_dict() == VALUES
    assert root.sections("levels")[0].line == 4


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.yaml").write_bytes("rate: 1\nname: é\n".encode("latin-1"))
    with pytest.raises(ConfigError, match=r"a\.yaml:2: .*save the file as UTF-8"):
        load(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-3", 1e-3), ("1E3", 1e3), ("+.5", 0.5), ("5.", 5), ("010", 10), ("'2'", 2), ("-.inf", -math.inf)],
)
def test_numbers(text, value):
    assert parse(f"a: {text}").number("a", infinite=True) == value


@pytest.mark.parametrize("text", ["1,5", "1:30", "true", ".nan", "1e999", "5 Hz", "[1]", "9" * 5000])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(ConfigError, match=r"<text>:1: a: (expected a number|must be finite)"):
        parse(f"a: {text}").number("a")


def test_words_and_digits_can_be_names_and_flags():
    root = parse("names: [no, y, 1, 007]\non: off")
    assert root.names("names") == ["no", "y", "1", "007"]
    assert root.flag("on") is False


def test_anchors_and_merges():
    root = parse("a: &foot {gain: 1, size: 2}\nb: {<<: *foot, gain: 3}")
    assert root.section("b").to_dict() == {"gain": 3, "size": 2}


LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
TOWER = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  b: 1\n  'b': 2", ":3: a.b: duplicate key; it is also on line 2"),
        ("a: " + "[" * 5000, "nested deeper than the limit of 32"),
        (TOWER, "nested deeper"),
        (LAUGHS, "limit of 100000 values"),
        ("a: &a [*a]", "no finished anchor"),
        ("#" * (MAX_BYTES + 1), "larger than the limit"),
        ("a: !!python/object/apply:os.getcwd []", "tag .* is not supported"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a:\n\tb: 1", ":2: invalid YAML: found a tab"),
        ("a: [1\nb: 2", ":2: invalid YAML.*from line 1"),
        ("a: 1\nb: \x07", ":2: character 0x07"),
        ("a:\xa0b\nc: 1", ":1: invalid YAML: found a no-break space"),
        ("[a]: 1", "a key must be plain text"),
        ("", "expected a mapping"),
        ("- 1", "expected a mapping"),
    ],
    ids=range(15),
)
def test_unsound_documents_are_refused(text, message):
    with pytest.raises(ConfigError, match=message):
        parse(text)


def test_unreadable_files_are_refused(tmp_path):
    (tmp_path / "big.yaml").write_bytes(b" " * (MAX_BYTES + 1))
    for name, message in [("big.yaml", "larger than"), ("gone.yaml", "No such file"), (".", "directory")]:
        with pytest.raises(ConfigError, match=message):
            load(tmp_path / name)


def test_an_unread_key_is_reported_with_its_place_and_a_near_match():
    root = parse("tasks:\n  - gain: 1\n  - name: a\n    gian: 2", "robot.yaml")
    for task in root.sections("tasks"):
        task.number("gain", 1.0), task.text("name", "")
    with pytest.raises(ConfigError) as caught:
        root.finish()
    assert str(caught.value) == "robot.yaml:4: tasks[1].gian: unknown key 'gian'; did you mean 'gain'?"


@pytest.mark.parametrize(
    ("text", "read", "message"),
    [
        ("frmae: a", lambda s: s.text("frame"), "frmae: the key 'frame' is required"),
        ("a:", lambda s: s.text("a"), "needs a value"),
        ("{a:1}", lambda s: s.finish(), "a colon needs a space"),
        ("a: 0", lambda s: s.number("a", positive=True), "greater than 0"),
        ("a: 1.5", lambda s: s.integer("a"), "whole number"),
        ("a: [1, 2]", lambda s: s.vector("a", 3), "a list of 3 numbers"),
        ("a: [1, 9]", lambda s: s.vector("a", 2, maximum=2), "at most 2"),
        ("a: [x, x]", lambda s: s.names("a"), "listed twice"),
        ("a: Torque", lambda s: s.choice("a", ["velocity", "torque"]), "did you mean 'torque'"),
        ("a: q", lambda s: s.choice("a", ["x", "y"]), "choose from x, y"),
        ("a: [1]", lambda s: s.sections("a"), r"a\[0\]: expected a mapping"),
        ('"\\e[2J\\n": 1', lambda s: s.finish(), r"\\x1b\[2J\\n: unknown key"),
    ],
)
def test_getters_name_the_cause(text, read, message):
    with pytest.raises(ConfigError, match=message):
        read(parse(text))


def test_a_changed_copy_leaves_the_original_alone():
    root = Section.from_mapping({"gain": 1, "size": (2, 3)})
    changed = root.with_values(gain=4)
    assert (root.number("gain"), changed.number("gain")) == (1, 4)
    assert list(changed.vector("size", 2)) == [2, 3]
    assert list(changed.vector("gain", 3, broadcast=True)) == [4, 4, 4]
