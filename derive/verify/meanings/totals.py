"""The expected profit up to a time, E_p(t): as the paper defines it, or else the model's profit or the usual form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from derive.model import names
from derive.solve.measures import is_linear
from derive.tex.tree import walk
from derive.verify.keys import name_key
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.drafts import Drafter
from derive.verify.meanings.phrases import usage
from derive.verify.meanings.sides import Side
from derive.verify.reading.bindings import TOTAL
from derive.verify.reading.symbols import PrintedSymbol, whole_symbol

_MOST_COSTS = 4


def _is_definition(drafter: Drafter, chain: EquationChain) -> bool:
    """Whether an equation gives a function of time as costs times integrals of the probabilities."""
    symbol, body = chain.head.symbol, chain.exact[min(1, len(chain.exact) - 1)]
    is_of_model = any(drafter.symbols.occupancy.is_state(x) or x.stem in ("A", "Av", "R") for x in body.mentions)
    is_priced = any(x.name in drafter.costs for x in body.mentions) and any(x.is_sign("∫") for x in walk(body.row))
    return bool(symbol and symbol.argument == "t") and is_of_model and is_priced


def _usual_forms(drafter: Drafter) -> Iterator[str]:
    model = drafter.paper.model
    profits = (x.quantity for x in drafter.paper.catalogue.measures if x.kind == "profit" and x.quantity)
    yield from (f"{name}_{{{TOTAL}}}(t)" for name in profits if is_linear(model, name))
    costs = [names.latex(name) for name in model.free if name_key(name) in drafter.costs][:_MOST_COSTS]
    yield from (rf"{revenue} \int_0^t A(t)\,dt - {cost} t" for revenue, cost in permutations(costs, 2))


def with_totals(drafter: Drafter, chains: Sequence[EquationChain]) -> list[EquationChain]:
    """The equations, with the quantity that it is in the place of each such symbol on the left."""
    reading, trials = drafter.symbols.occupancy, drafter.paper.trials
    defining = {chain.head.symbol: chain for chain in reversed(chains) if _is_definition(drafter, chain)}
    usual: list[PrintedSymbol | None] = list(map(whole_symbol, usage()["states"]["profits"]))
    replaced: dict[EquationChain, list[EquationChain]] = {}

    def restated(chain: EquationChain, quantity: str, doubt: str = "") -> EquationChain:
        found = replace(chain, exact=(Side(chain.head.member, quantity), *chain.others))
        drafter.definitions.stand_for(chain, [found])
        reading.printed[found], reading.doubts[found] = chain.head.name, doubt
        return found

    def holds(chain: EquationChain, quantity: str) -> bool:
        trial = restated(chain, quantity)
        return trials.holds(drafter.draft(trial, trial.exact[0], trial.exact[-1]).claim)

    for symbol in filter(None, dict.fromkeys([*defining, *usual]) if reading.kinds else ()):
        own = [chain for chain in chains if chain.head.symbol == symbol and len(chain.exact) > 1]
        forms, definition = list(_usual_forms(drafter)), defining.get(symbol)
        right = next((x for x in forms for chain in ([definition] if definition else own) if holds(chain, x)), None)
        if definition:
            is_models = right is not None and TOTAL in right
            forms = [right] if right else [f"{definition.exact[1].text} + 0 A(t)"]
            replaced[definition] = [restated(definition, forms[0])] if is_models or len(definition.exact) > 2 else []
        question = "" if definition or right else f"How is ${symbol.latex}$ defined?"
        reading.totals[symbol] = dict.fromkeys([right] if right else forms, question)
        for chain in own if forms else ():
            replaced.setdefault(chain, [restated(chain, right or forms[0], question)])
    return [new for chain in chains for new in replaced.get(chain, [chain])]
