"""The general part of the derivation: the kernel, then each measure from its relations to N/D."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ZERO, Node, is_symbol, named, total
from derive.algebra.symbol import Symbol
from derive.algebra.walk import ordered
from derive.document.sheet import Sheet
from derive.kernel.curves import Curve
from derive.kernel.period import FAILED
from derive.model import names
from derive.model.records import MTSF, UP, Reward
from derive.render import mathematics
from derive.render.mathematics import Piece
from derive.solve.elimination import closed_classes
from derive.solve.embedded import Chain
from derive.solve.functions import Expr
from derive.solve.measures import measure_value
from derive.solve.symbolic import Definition
from derive.solve.weights import Gain, compact_quotients, is_certain_to_fail, weights

Section = dict[str, Any]
_MOST_TIME_TERMS = 8


def kernel_section(sheet: Sheet, sites: list[int]) -> Section:
    steady, laplace = sheet.notation.steady, sheet.notation.chain(False, True)
    order = sheet.letters.subscripts.__getitem__
    steps = [[(i, j) for j in sorted({move.target for move in steady.graph.steps(i)}, key=order)] for i in sites]
    rows = [[steady.path(step) for step in row] for row in steps]
    section = {
        "transforms": sheet.display(*(sheet.define(map(laplace.path, row)) for row in steps)),
        "probabilities": sheet.display(*map(sheet.define, rows)),
        "sums": sheet.display([(sheet.convert(total(row)), sympy.S.One) for row in rows if len(row) > 1]),
        "sojourns": sheet.display(sheet.define(map(steady.sojourn, sites))),
        "means": sheet.display(*(sheet.define(map(steady.mean, row)) for row in steps)),
    }
    for key, chain in (("compound_transforms", laplace), ("compounds", steady)):
        routes = [[route.symbol for route in chain.routes(site)] for site in chain.sites]
        section[key] = sheet.display(*map(sheet.undefined, routes))
    section["lengths"] = sheet.display(sheet.undefined(map(steady.length, steady.sites)))
    return section


def _relations(sheet: Sheet, chain: Chain, reward: Reward, gain: Gain | None, stieltjes: bool) -> Section:
    """The recursive relations in t and their transforms. With no `gain`, they are those of the first passage."""
    letters, latex = sheet.letters, sheet.letters.spelling.latex
    in_time, transformed = [], []

    def timed(symbol: Symbol, capital: bool = False) -> str:
        return latex(replace(symbol.in_time(), letter="Q") if capital and symbol.letter == "q" else symbol.in_time())

    def unknown(site: int) -> Symbol:
        if gain is None:
            return replace(letters.of_state("phi", site), accent="tilde", argument="s")
        return letters.unknown(reward, site).transformed()

    def unknown_at(site: int) -> str:
        return latex(unknown(site))

    def unknown_in_time(site: int) -> str:
        return timed(unknown(site))

    for site in chain.sites:
        first = gain(site) if gain else ZERO
        terms: list[tuple[list[Symbol], str | None]] = [([first.data], None)] if first else []
        by_target: dict[int, list[Symbol]] = {}
        for route in chain.routes(site):
            by_target.setdefault(route.target, []).append(route.symbol.data)
        is_down = {j: chain.failure and not chain.graph.states[j].up for j in by_target}
        terms += [(labels, str(j)) for j, labels in by_target.items() if not is_down[j]]
        terms += [([label], None) for j, labels in by_target.items() if is_down[j] for label in labels]
        operator = r"\circledS" if stieltjes else r"\circledast"
        timed_terms = [
            ([timed(label, stieltjes) for label in labels], j and f"\\mathbin{{{operator}}} {unknown_in_time(int(j))}")
            for labels, j in terms
        ]
        in_time.append(mathematics.broken(unknown_in_time(site), _sum(timed_terms)))
        lines = mathematics.broken(
            unknown_at(site), _sum([(list(map(latex, labels)), j and unknown_at(int(j))) for labels, j in terms])
        )
        transformed.append(sheet.record(lines))
    return {
        "relations": mathematics.display(([lines] for lines in in_time), packed=False),
        "transformed": mathematics.display(([lines] for lines in transformed), packed=False),
        "unknown": unknown_at(chain.graph.initial),
    }


def _sum(terms: list[tuple[list[str], str | None]]) -> list[Piece]:
    """A sum of terms, each a sum of labels that may be followed by a factor."""
    found: list[Piece] = []
    for labels, factor in terms:
        found += [Piece("+", 0, "+")] if found else []
        inner = [piece for label in labels for piece in (Piece("+", 2, "+"), Piece(label))][1:]
        found += inner if len(labels) == 1 else [Piece("["), *inner, Piece("]")]
        found += [Piece(factor)] if factor else []
    return found or [Piece("0")]


def _quotient(sheet: Sheet, chain: Chain, gain: Gain, top: Expr, bottom: Expr) -> str:
    """One N and its own D, with their weights written in place."""
    found = weights(chain)
    nodes = [found.numerator(gain), found.denominator] if found else list(compact_quotients(chain, {0: gain})[0])
    steps, values = ([], list(map(sheet.convert, nodes))) if found else sheet.convert.program(nodes)
    main, brackets = sheet.with_repeats_named(list(zip((top, bottom), values, strict=True)))
    return sheet.display(main[:1], main[1:], [*brackets, *steps], sheet.undefined(nodes))


def _names(sheet: Sheet, letter: str) -> tuple[Expr, Expr]:
    """A new N or D, and the symbol for its form in s."""
    name = sheet.convert.numbered(letter)
    return name, sheet.convert.symbol(name.record.transformed())


def failure_section(sheet: Sheet) -> Section:
    notation = sheet.notation
    if not notation.graph.states[notation.graph.initial].up:
        return {"starts_down": True}
    chain, laplace = notation.chain(True, False), notation.chain(True, True)
    (top, top_s), (bottom, bottom_s) = _names(sheet, "N"), _names(sheet, "D")
    rows = laplace.rows()
    section = _relations(sheet, laplace, MTSF, None, stieltjes=True) | {"starts_down": False}
    routes = [route.symbol for site in laplace.sites for route in laplace.routes(site)]
    section["routes"] = sheet.display(sheet.undefined(routes))
    section["solution"] = sheet.display([(section["unknown"], top_s / bottom_s)])
    section["solution_parts"] = _quotient(
        sheet, laplace, lambda site: rows[site].exits.get(FAILED, ZERO), top_s, bottom_s
    )
    section["is_certain"] = is_certain_to_fail(chain)
    if section["is_certain"]:
        section["result"] = sheet.result(MTSF, top / bottom, f"R^{{*}}({names.latex(sheet.letters.s)})")
        section["parts"] = _quotient(sheet, chain, chain.length, top, bottom)
    return section


class _SharedDenominator:
    """The weights and D of one chain, printed with the first measure and used by the rest."""

    def __init__(self, sheet: Sheet, chain: Chain, rewards: list[Reward], name: Expr) -> None:
        self.sheet, self.name, self.gains = sheet, name, chain.gains(rewards)
        self.found = weights(chain)
        self.weights: dict[int, Node] = {}
        if self.found is None:
            quotients = compact_quotients(chain, self.gains)
            self.nodes = [quotients[UP][1], *(quotients[reward][0] for reward in rewards)]
            self.steps, (self.denominator, *tops) = sheet.convert.program(self.nodes)
            self.numerators = dict(zip(rewards, tops, strict=True))
            return
        letters, self.steps = sheet.letters, []
        for site, weight in self.found.of.items():
            label = letters.of_state("U", site).transformed() if chain.laplace else letters.of_state("U", site)
            self.weights[site] = named(label, weight)
            self.steps.append((sheet.convert.symbol(label), sheet.convert(weight)))
        self.nodes = [self.found.denominator, *self.found.of.values()]
        self.denominator = sheet.convert(self.found.denominator if chain.laplace else self._weighted(chain.length))
        self.numerators = {reward: sheet.convert(self._weighted(gain)) for reward, gain in self.gains.items()}

    def _weighted(self, gain: Callable[[int], Node]) -> Node:
        return total(weight * gain(site) for site, weight in self.weights.items())

    def parts(self, reward: Reward, top: Expr) -> str:
        own: list[Definition] = [(top, self.numerators[reward])]
        if reward != UP:
            return self.sheet.display(own)
        shared: list[Definition] = [(self.name, self.denominator), *self.steps]
        shared, brackets = self.sheet.with_repeats_named(shared) if self.found else (shared, [])
        return self.sheet.display(own, shared[:1], shared[1:], brackets)


def long_run_sections(sheet: Sheet) -> list[Section]:
    notation, letters = sheet.notation, sheet.letters
    steady, laplace = notation.steady, notation.chain(False, True)
    rewards = [UP, *letters.times, *letters.counts]
    bottom, bottom_s = _names(sheet, "D")
    at_zero, at_s = (
        _SharedDenominator(sheet, steady, rewards, bottom),
        _SharedDenominator(sheet, laplace, rewards, bottom_s),
    )
    sections = []
    for reward in rewards:
        top, top_s = _names(sheet, "N")
        section = _relations(sheet, laplace, reward, at_s.gains[reward], stieltjes=reward.kind == "count")
        section |= {
            "reward": reward,
            "function": letters.spelling.latex(replace(letters.unknown(reward, 0), indices=("i",))),
            "gain": letters.spelling.latex(replace(letters.gain(reward, 0), indices=("i",))),
            "in_time": sheet.display(_in_time(sheet, laplace, reward)),
            "gains": sheet.display(sheet.undefined(map(at_s.gains[reward], laplace.sites))),
            "solution": sheet.display([(section["unknown"], top_s / bottom_s)]),
            "solution_parts": at_s.parts(reward, top_s),
            "result": sheet.result(reward, top / bottom, f"{names.latex(letters.s)} \\, {section['unknown']}"),
            "parts": at_zero.parts(reward, top),
            "values": sheet.display(sheet.undefined(map(at_zero.gains[reward], steady.sites))),
            "classes": len(closed_classes(steady.rows(), steady.graph.initial)),
        }
        sections.append(section)
    return sections


def _in_time(sheet: Sheet, chain: Chain, reward: Reward) -> list[Definition]:
    """M_i(t) or W_i(t), for the states whose period is one short formula."""
    found = []
    for site in chain.sites if reward.kind == "time" else ():
        curves, symbol = chain.kernel.time_curves(site), chain.gain(site, reward)
        if curves and is_symbol(symbol) and chain.row(site) is chain.period(site):
            curve = sum((curve for there, curve in curves.items() if reward.covers(chain.graph.states[there])), Curve())
            curve = Curve(term for term in curve.terms if not vanishes(term.coefficient))
            if len(curve.terms) <= _MOST_TIME_TERMS:
                found.append((sheet.convert.symbol(symbol.data.in_time()), sheet.convert.curve(curve)))
    return found


def derived_section(sheet: Sheet) -> list[Section]:
    """The measures, such as a profit, that combine the others."""
    found = []
    for name, measure in sheet.model.measures.items():
        if sheet.letters.reward_of(name) is None:
            rewards = {node.data for node in ordered([measure.value]) if isinstance(node.data, Reward)}
            symbols = {reward: named(sheet.letters.reward_symbol(reward), ZERO) for reward in rewards | {MTSF}}
            value = sheet.convert(measure_value(sheet.model, name, symbols))
            found.append(
                {
                    "name": name,
                    "formula": sheet.display([(sheet.convert.symbol(sheet.letters.measure_symbol(name)), value)]),
                }
            )
    return found
