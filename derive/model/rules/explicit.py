"""A model that rules made, written as a file that lists its states and transitions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from derive import limits, progress
from derive.algebra.fingerprint import same
from derive.algebra.node import ONE, Node, call, number
from derive.algebra.walk import ordered, rewrite
from derive.errors import DeriveError
from derive.model import names
from derive.model.declarations import state_key
from derive.model.expressions import known_names, names_in, plain_signs, read_expression
from derive.model.measures import state_term
from derive.model.records import CheckedModel, Measure
from derive.model.rewards import Reward, read_term
from derive.model.states import State, Transition
from derive.model.writing import Data, as_data, model_text, written

_COPIED = ("name", "title", "citation", "notes", "style", "regenerative", "laws", "ties")
# A whole name, unless it is an argument's own, as the first k in erlang(k=k, rate=mu).
_NAME = re.compile(r"(?<![^\W\d])[^\W\d]\w*+(?!\s*=)")


def explicit_text(model: CheckedModel) -> str:
    """The text of a file without variables, sizes or instant states, which gives the same model."""
    if model.recipe is None:
        raise DeriveError("this model lists its states already; only one with rules can be expanded", model.place)
    for count, limit, what in (
        (len(model.states), limits.STATES, "states"),
        (len(model.transitions), limits.TRANSITIONS, "transitions"),
    ):
        if count > limit:
            raise DeriveError(f"{count:,} {what} are past the limit of {limit:,} that a file can list", model.place)
    source = {key.value.strip().lower(): as_data(value) for key, value in model.recipe.document.pairs}
    constants = {names.key(name): value for name, value in model.recipe.constants.items()}
    measures = {name: _measure(model, measure) for name, measure in model.measures.items() if measure.text}
    keys: dict[str, Data] = {
        "format": "1",
        **{key: source.get(key, "") for key in _COPIED},
        "parameters": {
            name: _fixed(p.text, constants) if p.relation is None else written(p.relation)
            for name, p in model.parameters.items()
        },
        "timers": {
            name: _fixed(timer.law.text, constants) if timer.law else "" for name, timer in model.timers.items()
        },
        "notation": {name: text for name, text in model.meanings.items() if name not in model.sizes},
        "initial": {model.states[state].name: written(p) for state, p in model.start}
        if model.start[0][1] is not ONE
        else "",
        "states": {state.name: _state(state) for state in model.states},
        "transitions": [_transition(model, transition) for transition in model.transitions],
        "measures": measures,
        "studies": _studies(source.get("studies", ""), constants),
    }
    if not keys["initial"] and model.initial:
        keys["initial"] = model.states[model.initial].name
    at = ", ".join(f"{name} = {value}" for name, value in model.sizes.items())
    where = f" at {at}" if at else ""
    return model_text(keys, f"The states and transitions that the rules lead to{where}.")


def _fixed(text: str, constants: Mapping[str, Fraction]) -> str:
    """The text with each size as its number."""

    def value(match: re.Match[str]) -> str:
        key = names.key(match[0])
        if key not in constants:
            return match[0]
        digits, before = written(number(constants[key])), match.string[: match.start()].rstrip()
        stands_apart = digits.isdigit() and (not before or before[-1] in "+-*/^(,=")
        return digits if stands_apart else f"({digits})"

    return _NAME.sub(value, plain_signs(text)) if names_in(text) & constants.keys() else text


def _studies(studies: Data, constants: Mapping[str, Fraction]) -> Data:
    def names_size(data: Data) -> bool:
        if isinstance(data, str):
            return bool(names_in(data) & constants.keys())
        if isinstance(data, Mapping):
            return any(names_size([key, inner]) for key, inner in data.items() if key.lower() != "title")
        return any(map(names_size, data))

    entries = list(studies) if isinstance(studies, Sequence) else []
    kept = [study for study in entries if not names_size(study)]
    if len(kept) < len(entries):
        progress.remark("a study that names a size is left out, since a listed model has none")
    return kept


def _state(state: State) -> Data:
    fields: dict[str, Data] = {
        "up": "yes" if state.up else "no",
        "failed": "" if state.up or state.failed else "no",
        "label": state.label,
        "tags": state.tags,
        "continues": state.continues,
    }
    return {key: data for key, data in fields.items() if data}


def _transition(model: CheckedModel, transition: Transition) -> Data:
    kept = model.kept(transition)
    fields: dict[str, Data] = {
        "from": model.states[transition.source].name,
        "to": model.states[transition.target].name,
        "rate": "" if transition.rate is None else written(transition.rate),
        "timer": transition.timer or "",
        "prob": "" if transition.prob is ONE else written(transition.prob),
        "tags": transition.tags,
        "restarts": [timer for timer in transition.restarts if timer in model.states[transition.target].continues],
        "keeps": [timer for timer in transition.keeps if timer in kept],
    }
    return {key: data for key, data in fields.items() if data}


def _measure(model: CheckedModel, measure: Measure) -> str:
    """The measure as it was typed if a listed model can read that, or else in tags alone."""
    state_tags = model.arrays.tags
    transition_tags = {tag for kind in model.arrays.kinds for tag in kind.tags}

    def without_unused_tags(node: Node, _: list[Node]) -> Node | None:
        if not isinstance(reward := node.data, Reward) or not reward.tag or reward.state is not None:
            return None
        is_used = (
            reward.tag in transition_tags
            if reward.is_count
            else reward.tag in state_tags and state_tags[reward.tag].any()
        )
        return None if is_used else number(reward.outside)

    try:
        value = rewrite([measure.value], without_unused_tags)[0]
    except ZeroDivisionError:
        raise DeriveError(f"the measure '{measure.name}' divides by a tag that nothing has", measure.place) from None
    return measure.text if value is measure.value and _reads_alike(model, measure) else written(value)


def _reads_alike(model: CheckedModel, measure: Measure) -> bool:
    def term(name: str, argument: str) -> Node:
        if name == "probability":
            return call(state_term(argument, model.states))
        tags = [node.data.tag for node in ordered([measure.value]) if isinstance(node.data, Reward)]
        return call(read_term(name, state_key(argument), tags, tags))

    known = known_names([*model.parameters, *model.measures], {})
    try:
        typed = read_expression(measure.text, known, term)
    except DeriveError:
        return False
    values = {name: other.value for name, other in model.measures.items()}
    return same(
        rewrite([typed], lambda node, _: values.get(node.data) if node.op == "variable" else None)[0], measure.value
    )
