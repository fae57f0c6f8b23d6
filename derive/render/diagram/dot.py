"""A state graph in Graphviz's language, which lays it out by itself and takes graphs of any size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

from derive.diagram.geometry import DrawnState
from derive.diagram.labels import Label
from derive.files import MARK

_TAGS = {"base": "{}", "sub": "<SUB>{}</SUB>", "super": "<SUP>{}</SUP>"}
_STYLES = {"up": "style=rounded", "out": "style=dashed", "failed": "style=filled, fillcolor=gray87"}


def _markup(label: Label) -> str:
    return "".join(_TAGS[x.level].format(f"<I>{escape(x.text)}</I>" if x.is_italic else escape(x.text)) for x in label)


def dot(states: Sequence[DrawnState], arrows: Mapping[tuple[int, int], Label]) -> str:
    """The state graph as DOT text. `arrows` is keyed by positions in `states`."""
    lines = [f"// {MARK}.", "digraph {", "  node [shape=box];"]
    for state in states:
        caption = f'<BR/><FONT POINT-SIZE="10">{escape(state.caption)}</FONT>' if state.caption else ""
        style = _STYLES[state.condition] + (", peripheries=2" if state.is_regenerative else "")
        lines.append(f"  S{state.subscript} [label=<<I>S</I><SUB>{state.subscript}</SUB>{caption}>, {style}];")
    for (source, target), label in arrows.items():
        lines.append(f"  S{states[source].subscript} -> S{states[target].subscript} [label=<{_markup(label)}>];")
    return "\n".join([*lines, "}\n"])
