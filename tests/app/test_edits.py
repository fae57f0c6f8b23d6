"""An edit changes its own lines and no others, however the file is written."""

import difflib

import pytest

from derive import resources
from derive.app.edits import edited
from derive.app.outline import outline
from derive.errors import DeriveError
from derive.model.writing import as_data
from derive.model.yaml_tree import parse_document

BLOCK = """\
# My model
Parameters:
    lambda: 0.10   # per hour
    theta:

timers: {g: weibull(2, theta), f: "erlang(2, theta)"}
States:
    S0:
        Up: yes
        label: “all well”
    # The bad one.
    S1:
        up: no
        tags:
        - repair
        label: >-
            long
            text

transitions:
- from: S0   # wear
  to: S1
  rate: lambda
-   {from: S1, to: S0,
     timer: g}  # mended
measures:  # none yet
notes: ['\\theta is  small']"""


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.split("\n"), after.split("\n")) if line[0] in "+-"]


def put(value, *path):
    return {"path": list(path), "value": value}


@pytest.mark.parametrize(
    ("edit", "removed", "added"),
    [
        (put("0.2", "parameters", "lambda"), ["    lambda: 0.10   # per hour"], ["    lambda: 0.2   # per hour"]),
        (put("2", "parameters", "theta"), ["    theta:"], ["    theta: 2"]),
        (put("", "parameters", "lambda"), ["    lambda: 0.10   # per hour"], ["    lambda:   # per hour"]),
        ({"declare": "2 λμ + exp(-theta)"}, [], ["    mu:"]),
        ({"declare": "K*availability - time(repair)"}, [], ["    K:"]),
        (put("no", "states", "S0", "up"), ["        Up: yes"], ["        Up: no"]),
        (put(["1", "-0.5"], "states", "S1", "position"), [], ["        position: [1, -0.5]"]),
        (put(["a", "b"], "states", "S1", "tags"), ["        - repair"], ["        - a", "        - b"]),
        (put({"up": "no"}, "states", "S2"), [], ["    S2: {up: no}"]),
        (put(None, "states", "S0"), ["    S0:", "        Up: yes", "        label: “all well”"], []),
        (put(None, "states", "S0", "failed"), [], []),
        ({"path": ["states", "S1"], "rename": "a: b"}, ["    S1:"], ["    'a: b':"]),
        (put(None, "transitions", 0), ["- from: S0   # wear", "  to: S1", "  rate: lambda"], []),
        (put("p", "transitions", 1, "prob"), ["     timer: g}  # mended"], ["     timer: g, prob: p}  # mended"]),
        (put({"from": "S1", "to": "S1"}, "transitions", 2), [], ["- {from: S1, to: S1}"]),
        (put("time(repair)", "measures", "busy"), [], ["  busy: time(repair)"]),
        (put("It's #1", "title"), [], ["title: 'It''s #1'"]),
        (
            put("gamma(3, 1)", "timers", "g"),
            ['timers: {g: weibull(2, theta), f: "erlang(2, theta)"}'],
            ["timers: {g: 'gamma(3, 1)', f: \"erlang(2, theta)\"}"],
        ),
        (
            put(None, "timers", "f"),
            ['timers: {g: weibull(2, theta), f: "erlang(2, theta)"}'],
            ["timers: {g: weibull(2, theta)}"],
        ),
    ],
)
def test_an_edit_changes_only_its_own_lines(edit, removed, added):
    expected = [f"- {line}" for line in removed] + [f"+ {line}" for line in added]
    assert sorted(changed_lines(BLOCK, edited(BLOCK, [edit]))) == sorted(expected)


@pytest.mark.parametrize("label", ["null", "~", "- a", "a, b", "{x}", "*a", "\\theta", '"', "a #b", "<b>é😀</b>", "a:"])
def test_any_label_is_read_back_as_it_was_typed(label):
    for text in (BLOCK, "states: {S0: {label: 😀, up: yes}}"):
        after = edited(text, [put(label, "states", "S0", "label"), put("no", "states", "S0", "up")])
        assert outline(after, "m")["states"][0]["fields"] == {"up": "no", "label": label}


@pytest.mark.parametrize("name", resources.bundled_models())
def test_each_bundled_entry_can_be_removed_and_a_field_added_and_taken_back(name):
    text = resources.bundled_models()[name].read_text(encoding="utf-8")
    data = as_data(parse_document(text, name))
    for state in list(data.get("states", {}))[::4]:
        assert edited(text, [put("x", "states", state, "todo"), put(None, "states", state, "todo")]) == text
    for parameter in list(data["parameters"])[::3]:
        left = as_data(parse_document(edited(text, [put(None, "parameters", parameter)]), name))["parameters"]
        assert list(left) == [other for other in data["parameters"] if other != parameter]


def test_a_list_keeps_the_comments_on_its_items():
    text = "states:\n  S0:\n    tags:\n      - a  # one\n      - b  # two\n"
    assert edited(text, [put(["a", "b", "c"], "states", "S0", "tags")]) == text + "      - c\n"
    assert edited(text, [put(["a"], "states", "S0", "tags")]) == text.replace("      - b  # two\n", "")


def test_a_bare_name_goes_with_its_last_use_and_no_other_does():
    names = "parameters:\n  lamda:\n  idle:\n  a: 1\n  b:  # mine\n  mu:\n  nu:\n  c: 2 nu\n"
    text = names + "transitions:\n  - {rate: lamda a b mu nu}\n  - {rate: αμ}\n"
    after = edited(text, [put("2", "transitions", 0, "rate")])
    assert after == text.replace("  lamda:\n", "").replace("lamda a b mu nu", "2")


def test_tabs_stay_tabs():
    text = "states:\n\tS0:\n\t\tup: yes\n"
    assert edited(text, [put("a", "states", "S0", "label")]) == text + "\t\tlabel: a\n"


def test_empty_sections_fill_and_empty_again():
    filled = edited(
        "states: {}\ntransitions: []\n", [put("yes", "states", "A", "up"), put({"to": "A"}, "transitions", 0)]
    )
    assert filled == "states:\n  A: {up: yes}\ntransitions:\n  - {to: A}\n"
    assert edited(filled, [put(None, "states", "A"), put(None, "transitions", 0)]) == "states:\ntransitions:\n"


@pytest.mark.parametrize(
    ("text", "edit", "cause"),
    [
        ("states:\n  A: &a {up: yes}\n  B: *a\n", put("no", "states", "B", "up"), "in the text"),
        ("states:\n  A: &a {up: yes}\n  B: *a\n", put("no", "states", "A", "up"), "in the text"),
        (BLOCK, {"path": ["states", "S0"], "rename": "S1"}, "is taken"),
        (BLOCK, {"path": ["states", "S0"], "rename": " "}, "cannot be empty"),
        (BLOCK, {"path": 3}, "in the text"),
    ],
)
def test_an_edit_that_would_change_more_than_was_asked_is_refused(text, edit, cause):
    with pytest.raises(DeriveError, match=cause):
        edited(text, [edit])
