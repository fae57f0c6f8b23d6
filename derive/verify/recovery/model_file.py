"""A recovered graph as the text of a model file, in which each line cites its place in the paper."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from derive.verify.recovery.graph import Arc, Fact, RecoveredGraph, RecoveredState, citation, page_and_line, written
from derive.verify.source.tree import Manuscript

_HEADER = """\
# A model recovered from {name}. Each line cites the place that it comes from.
# Settle each "todo", then delete it; `derive check` lists those that are left.
format: 1"""
_HOW_TO_MEASURE = "# For more measures, tag states or transitions, and add: measures: {busy: time(TAG), n: count(TAG)}"


def model_text(manuscript: Manuscript, graph: RecoveredGraph) -> str:
    """The file's text."""
    states = [_state(graph.states[number]) for number in sorted(graph.states)]
    arcs = sorted(graph.arcs, key=lambda arc: (arc.source, arc.target))
    regenerative = ", ".join(f"S{number}" for number in graph.regenerative)
    unread = [": ".join([*page_and_line(part.location), part.reason]) for part in manuscript.unread]
    start = "# The system starts in the first state."
    if graph.initial:
        start = f"initial: {graph.initial.text}  # {_one_line(citation(graph.initial.sources))}"
    blocks = [
        _HEADER.format(name=_one_line(manuscript.path.name)),
        _block("parameters", _facts(graph.values)),
        _block("timers", _facts(graph.laws)),
        regenerative and f"regenerative: [{regenerative}]  # as the paper has them",
        f"{start}\n{_block('states', states)}",
        _block("transitions", list(map(_transition, arcs))),
        _block("measures", _facts(graph.measures)) or _HOW_TO_MEASURE,
        "\n".join(
            _one_line(f"# Not recovered: {x.text} ({citation(x.sources)}), since {x.remark}.") for x in graph.omitted
        ),
        _block("notation", [_line(f"{name}: {_quoted(words)}") for name, words in graph.meanings.items()]),
        _block("todo", [_line(f"- {_quoted(text)}") for text in dict.fromkeys([*graph.todo, *unread])]),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _block(key: str, lines: Sequence[str]) -> str:
    return "\n".join([f"{key}:", *lines]) if lines else ""


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _quoted(text: str) -> str:
    return json.dumps(_one_line(text), ensure_ascii=False)


def _line(entry: str, comment: str = "") -> str:
    return f"  {entry.rstrip()}  # {_one_line(comment)}" if comment else f"  {entry.rstrip()}"


def _facts(facts: Mapping[str, Fact]) -> list[str]:
    return [
        _line(f"{name}: {x.text}", ", ".join(filter(None, [citation(x.sources[:1]), x.remark])))
        for name, x in facts.items()
    ]


def _fields(fields: Mapping[str, str | list[str]]) -> str:
    """The fields that are not empty, in braces."""
    texts = {
        key: value if isinstance(value, str) else f"[{', '.join(value)}]" for key, value in fields.items() if value
    }
    return "{" + ", ".join(f"{key}: {text}" for key, text in texts.items()) + "}"


def _state(state: RecoveredState) -> str:
    fields: dict[str, str | list[str]] = {
        "up": "yes" if state.up else "no",
        "failed": "" if state.up or state.failed else "no",
        "label": state.label and _quoted(state.label),
        "continues": state.continues,
        "tags": state.tags,
        "todo": _quoted("; ".join(dict.fromkeys(state.todo))) if state.todo else "",
    }
    reasons = [f"{x.text} by {citation(x.sources)}" if x.sources else f"{x.text} {x.remark}" for x in state.facts]
    return _line(f"S{state.number}: {_fields(fields)}", "; ".join(dict.fromkeys(reasons)))


def _transition(arc: Arc) -> str:
    fields: dict[str, str | list[str]] = {
        "from": f"S{arc.source}",
        "to": f"S{arc.target}",
        "rate": "" if arc.timer else written(arc.weight),
        "timer": arc.timer or "",
        "prob": written(arc.weight) if arc.timer and arc.weight != 1 else "",
        "keeps": arc.keeps,
        "restarts": arc.restarts,
        "tags": arc.tags,
        "todo": arc.todo and _quoted(arc.todo),
    }
    return _line(f"- {_fields(fields)}", citation(arc.sources))
