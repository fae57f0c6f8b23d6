"""The long run: each probability as a multiple of one of them, the normalisation, and the measures."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr

from derive.algebra.node import ZERO
from derive.document.blocks import Block, Inline, Section, listed
from derive.document.states.periods import PeriodSystem
from derive.document.states.symbols import ProbabilitySymbols, chain
from derive.model.rewards import MTSF, UP, Reward
from derive.notation.arithmetic import quotient, size
from derive.notation.denominators import OverOne, over_one, written_out
from derive.notation.equations import Equation, equal
from derive.notation.operators import Reciprocal, in_order, scaled
from derive.solve.elimination import closed_classes, long_run, relative_visits
from derive.solve.probabilities import InSite

_RESULT = "availability-result"
_LONGEST_RATIO, _LONGEST_SUM = 24, 60  # In symbols. Past these, the multiples of the first probability get names.
_LONGEST_MEASURES = 200  # Past this, the measures too are given as multiples of it.


def steady_sections(states: ProbabilitySymbols, opening: Sequence[Block]) -> list[Block]:
    """The section on the long-run probabilities, which starts with the `opening`, and the one on their measures."""
    text, system = states.text, PeriodSystem(states, laplace=False)
    # A state's own probability is given with the others, unless it is split into phases or cannot be reached.
    given = set(map(states.chance, states.sites))
    times = [x for x in text.letters.times if states.forms.symbol(text.letters.reward_symbol(x)) not in given]
    rewards = [UP, *times, *text.letters.counts]
    classes = closed_classes(system.rows)
    if len(classes) == 1:
        chances, measures = _one_class(states, system, classes[0], rewards)
    else:
        gains, whole = long_run(system.rows, states.graph.origin)
        words = f"The system ends in one of {len(classes)} closed classes of states, so the limits depend on the start."
        words += " With each class weighted by the chance of reaching it,"
        found = over_one(states.forms, [*(gains.get(InSite(site), ZERO) for site in states.sites), whole])
        chances = states.quotients(words, "probabilities", [[states.chance(site)] for site in states.sites], found)
        found = over_one(states.forms, [*(gains.get(reward, ZERO) for reward in rewards), whole])
        measures = states.quotients(_meanings(rewards), _RESULT, _sums(states, rewards), found)
    text.results.append(_RESULT)
    title = "Availability" if len(rewards) == 1 else "Availability and other long-run measures"
    return [Section("Steady state", [*opening, *chances], "steady-state"), Section(title, measures, "availability")]


def _sums(states: ProbabilitySymbols, rewards: Sequence[Reward]) -> list[list[Expr]]:
    """Each term's symbol, and that term in the probabilities."""
    return [[states.forms.symbol(states.text.letters.reward_symbol(x)), states.earned(x)] for x in rewards]


def _meanings(rewards: Sequence[Reward]) -> str:
    words = "The availability is the sum of the probabilities of the up states."
    if any(reward.is_time for reward in rewards[1:]):
        words += " Any other share of time is the sum over its own states."
    if any(reward.is_count for reward in rewards):
        words += " The number of events per unit of time is the flow of probability along their transitions."
    return f"{words} So"


def _one_class(
    states: ProbabilitySymbols, system: PeriodSystem, closed: Sequence[int], rewards: Sequence[Reward]
) -> tuple[list[Block], list[Block]]:
    """The probabilities and the measures of a system that ends in this `closed` class, wherever it starts."""
    text, first = states.text, min(closed, key=states.sites.index)
    visits, _ = relative_visits({site: system.rows[site] for site in closed}, first)
    weights = {site: weight for site in states.sites if (weight := system.earned(visits, InSite(site)))}
    passing = [site for site in states.sites if site not in weights]
    words: list[Inline] = ["The system leaves ", *listed(map(states.state, passing)), " for good, so"]
    blocks = text.display(words, "passing", [equal(states.chance(site), sympy.S.Zero) for site in passing])

    whole = written_out(states.forms, [system.earned(visits, key) for key in [*rewards, MTSF]])
    whole = whole if whole and whole.size <= _LONGEST_MEASURES else None
    counts = {} if whole else {reward: system.earned(visits, reward) for reward in rewards if reward.is_count}
    others = [site for site in weights if site != first]
    found = over_one(states.forms, [*(weights[site] for site in others), *counts.values(), weights[first]])
    values = [quotient(top, found.bottom) for top in found.tops]
    ratios, shown = _multiples(states, first, dict(zip(others, values, strict=False)), found)
    sums = _sums(states, rewards)
    if whole:
        return blocks + shown, states.quotients(_meanings(rewards), _RESULT, sums, whole)
    factors = dict(zip(counts, values[len(others) :], strict=True))
    for reward in (reward for reward in rewards if not reward.is_count):
        factors[reward] = in_order(ratio for site, ratio in ratios.items() if reward.covers(states.graph.states[site]))
    results = [chain(*sides, scaled(factors[x], states.chance(first))) for x, sides in zip(rewards, sums, strict=True)]
    return blocks + shown, text.display(_meanings(rewards), _RESULT, results, packed=False)


def _multiples(
    states: ProbabilitySymbols, first: int, ratios: dict[int, Expr], found: OverOne
) -> tuple[dict[int, Expr], list[Block]]:
    """Each P_i as a multiple of that of the `first` site, and that one from the normalisation.

    The `ratios` come back with the first site's own, and under names if they are long.
    """
    text, base, parts = states.text, states.chance(first), list[Equation]()
    sizes = list(map(size, ratios.values()))
    if found.steps or max(sizes, default=0) > _LONGEST_RATIO or sum(sizes) > _LONGEST_SUM:
        names = {site: text.symbol("r", states.graph.subscripts[site]) for site in ratios}
        ratios, parts = names, list(map(equal, names.values(), ratios.values()))
    multiples = [equal(states.chance(site), scaled(ratio, base)) for site, ratio in ratios.items()]
    blocks = text.display(["Each probability is a multiple of ", base, ":"], "probabilities", multiples)
    blocks += states.where("probabilities", parts, found)
    everything = equal(in_order(map(states.chance, states.sites)), sympy.S.One)
    blocks += text.display("The normalising condition", "normalisation", [everything])
    value = Reciprocal(in_order([sympy.S.One, *ratios.values()])) if ratios else sympy.S.One
    return {first: sympy.S.One} | ratios, blocks + text.display("then gives", "first-probability", [equal(base, value)])
