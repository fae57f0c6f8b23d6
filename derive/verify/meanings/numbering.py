"""Which of the model's states each of a paper's subscripts names: the numbering under which most equations hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from itertools import combinations
from typing import NamedTuple

from derive.algebra.walk import variables
from derive.model.records import CheckedModel
from derive.verify.keys import name_key
from derive.verify.meanings.chains import EquationChain

Numbering = dict[str, str]
_MOST_TRIALS = 600  # Of equations, in the search by swaps.


class Usage(NamedTuple):
    """The subscripts that an equation has, in order, and the keys of its parameters."""

    labels: Sequence[str]
    parameters: Set[str]


def in_order(labels: Set[str]) -> list[str]:
    """Subscripts in the order of their numbers."""
    return sorted(labels, key=lambda label: (list(map(int, re.findall("[0-9]+", label))) or [1 << 30], label))


def _proposals(
    model: CheckedModel, usages: Mapping[EquationChain, Usage], labels: Sequence[str]
) -> Iterator[Numbering]:
    """In order, backwards, as they first appear, by the numbers in the states' descriptions, and by their rates."""
    states = sorted(model.states, key=lambda state: state.subscript)
    own = [str(state.subscript) for state in states]
    appearing = list(dict.fromkeys(label for usage in usages.values() for label in usage.labels))
    for listed in (labels, labels[::-1], appearing):
        yield dict(zip(listed, own, strict=False))
    described = {"".join(re.findall("[0-9]+", state.label)): str(state.subscript) for state in states}
    yield {label: described[key] for label in labels if (key := label.replace(",", "")) in described}

    # The equation of a state has the parameters of the transitions into it and out of it.
    rates: dict[str, set[str]] = {label: set() for label in own}
    for transition in model.transitions:
        law = model.shapes.get(transition.timer or "")
        used = variables([model.resolve(transition.weight), *(law.arguments if law else ())])
        for site in (transition.source, transition.target):
            rates[str(model.states[site].subscript)].update(map(name_key, used))
    first = {usage.labels[0]: usage.parameters for usage in reversed(list(usages.values())) if len(usage.labels) > 1}
    found: Numbering = {}
    pairs = [(len(first.get(label, set()) ^ rates[state]), label, state) for label in labels for state in own]
    for _, label, state in sorted(pairs, key=lambda pair: (pair[1] not in first, pair[0])):
        if label not in found and state not in found.values():
            found[label] = state
    yield found


def best_numbering(
    model: CheckedModel,
    usages: Mapping[EquationChain, Usage],
    usual: Numbering,
    holds: Callable[[Numbering, EquationChain], bool],
) -> tuple[Numbering, set[EquationChain]]:
    """The numbering under which most equations hold, and those equations. The `usual` one wins a tie."""
    labels = in_order({label for usage in usages.values() for label in usage.labels})
    best, held = usual, {chain for chain in usages if holds(usual, chain)}
    for proposal in _proposals(model, usages, labels) if 3 * len(held) < 2 * len(usages) else ():
        if proposal and proposal != best and len(found := {x for x in usages if holds(proposal, x)}) > len(held):
            best, held = proposal, found
    trials, is_improved = 0, True
    while is_improved and trials < _MOST_TRIALS:
        is_improved = False
        suspects = {label for chain, usage in usages.items() if chain not in held for label in usage.labels}
        for changed in _changes(model, best, in_order(suspects)):
            affected = [x for x, usage in usages.items() if any(changed.get(y) != best.get(y) for y in usage.labels)]
            trials += len(failing := [chain for chain in affected if chain not in held])
            if trials < _MOST_TRIALS and any(holds(changed, chain) for chain in failing):
                found = held.difference(affected) | {chain for chain in affected if holds(changed, chain)}
                if is_improved := len(found) > len(held):
                    best, held = changed, found
                    break
    return best, held


def _changes(model: CheckedModel, numbering: Numbering, suspects: Sequence[str]) -> Iterator[Numbering]:
    """The numbering with two subscripts swapped, or with one moved to a state that has none."""
    for one, other in combinations([label for label in suspects if label in numbering], 2):
        yield numbering | {one: numbering[other], other: numbering[one]}
    free = [label for state in model.states if (label := str(state.subscript)) not in numbering.values()]
    yield from (numbering | {label: state} for label in suspects for state in free)
