"""Models that speak of single states: with a measure for each, or with the start in one."""

from __future__ import annotations

from dataclasses import replace

from derive import limits
from derive.algebra.node import ONE, call
from derive.errors import DeriveError
from derive.model import names
from derive.model.records import CheckedModel, Measure
from derive.model.rewards import MTSF, probability


def require_few_states(model: CheckedModel, most: int = limits.FOLLOWED_STATES) -> None:
    """Refuse to give something for each state of a model that has too many."""
    if len(model.states) > most:
        message = f"{len(model.states):,} states are past the limit of {most:,} for a result for each"
        raise DeriveError(f"{message}; declare probability(STATE) for those that you need", model.place)


def started_in(model: CheckedModel, state: int) -> CheckedModel:
    """The model that starts in this state with every timer fresh, and has the MTSF as its only measure."""
    measures = {"mtsf": model.measures["mtsf"]}
    return replace(model, initial=state, start=((state, ONE),), embedded=None, measures=measures)


def probability_measures(model: CheckedModel) -> list[Measure]:
    """The long-run probability of each state, named by its subscript as in probability_0."""
    terms = [probability(model.states, position) for position in range(len(model.states))]
    return [
        Measure(names.unused(f"probability_{state.subscript}", model.measures), call(term), term.text, model.place)
        for state, term in zip(model.states, terms, strict=True)
    ]


def with_state_measures(model: CheckedModel, with_times: bool) -> CheckedModel:
    """The model to export, with each state's probability, and `with_times` the MTSF from each that has not failed."""
    require_few_states(model, limits.DOCUMENT_STATES)
    added = probability_measures(model)
    for position in sorted(model.reachable) if with_times else ():
        if not (state := model.states[position]).failed:
            name = names.unused(f"mtsf_from_{state.subscript}", model.measures)
            text = f"the mtsf from the state {state.name}, with every timer fresh"
            added.append(Measure(name, call(MTSF), text, model.place, start=position))
    return replace(model, measures={**model.measures, **{measure.name: measure for measure in added}})
