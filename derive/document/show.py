"""Closed forms for the terminal: each measure at each level, as a list of equations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr

from derive import progress
from derive.algebra.node import Node
from derive.algebra.symbol import Symbol, word
from derive.algebra.walk import ordered
from derive.errors import TooLarge
from derive.kernel.routes import NoClosedForm, route_of
from derive.model.records import CheckedModel
from derive.model.rewards import MTSF
from derive.notation.arithmetic import multiply, quotient, size
from derive.notation.digits import number
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.solutions import written, written_quickly
from derive.solve.leading import timers_with
from derive.solve.levels import ClosedForms, by_denominator, solve
from derive.solve.measures import rewards_in
from derive.study.rule_of_thumb import RuleOfThumb, rule_of_thumb
from derive.wording import listed

MOST_TERMS = 500  # A longer N/D is expanded only on request.
_LONG = 8_000  # Past this many terms or nodes, no time is spent on the look of a formula.
_ONE_FRACTION = 40  # Past this many symbols, N and D get lines of their own.
_HEADINGS = {
    1: "Level 1, in transition probabilities and sojourn times",
    2: "Level 2, in the rates and transforms, for any laws",
    3: "Level 3, in the parameters, for the declared laws",
}


class ShownLevel(NamedTuple):
    """The formulas of one level. `remark` says so if an expansion was too large, and `notes` follow the formulas."""

    heading: str
    equations: list[Equation]
    remark: str
    variables: tuple[str, ...]  # The names of the Laplace variable and the time, for the printers.
    notes: tuple[str, ...] = ()


def show(
    model: CheckedModel, measures: Sequence[str], levels: Sequence[int], latex: bool, expand: bool, laplace: bool
) -> Iterator[ShownLevel]:
    """The measures' formulas at each level in turn. Unless they are for `latex`, the longest come as plain text."""
    for level in levels:
        forms, remark = Forms(model, particular=level == 3), ""
        equations: list[Equation] = []
        symbols: list[Equation] = []
        for group in by_denominator(model, measures):
            solution = solve(model, group, level, None if expand else MOST_TERMS, laplace)
            try:
                found, defined = _equations(solution, forms, latex, laplace)
            except TooLarge:
                solution = solve(model, group, level, 0, laplace)
                found, defined = _equations(solution, forms, latex, laplace)
            if expand and not solution.expanded:
                remark = f"at level {level} the expanded N/D is too large, so the compact form is given"
            equations += found
            symbols += defined
        heading = _HEADINGS[level]
        if level == 2 and (as_rates := route_of(model).as_rates):
            heading += f" but with {' and '.join(as_rates)} exponential"
        yield ShownLevel(heading, [*equations, *{x.sides[0]: x for x in symbols}.values()], remark, forms.variables)


def show_leading(
    model: CheckedModel, measures: Sequence[str], small: Sequence[str], levels: Sequence[int]
) -> list[ShownLevel]:
    """The measures' leading terms at these levels, with their errors. With no levels, at those that have them."""
    usual = (2,) if model.missing_laws() else (2, 3) if model.timers.keys() - timers_with(model, small) else (3,)
    found: dict[int, list[RuleOfThumb]] = {}
    for name in measures:
        refusals = []
        for level in levels or usual:
            try:
                rule = rule_of_thumb(model, name, small, level)
            except NoClosedForm as refusal:
                refusals.append(refusal)
            else:
                found.setdefault(level, []).append(rule)
        if refusals and (levels or len(refusals) == len(usual)):
            raise refusals[-1]
        for reason in refusals:
            progress.remark(reason.problems[0].message)
    return [_leading_level(model, small, found[level]) for level in sorted(found)]


def _leading_level(model: CheckedModel, small: Sequence[str], rules: Sequence[RuleOfThumb]) -> ShownLevel:
    level = rules[0].level
    forms, equations = Forms(model, particular=level == 3), []
    for rule in rules:
        solution, left = rule.closed_form(), forms.symbol(measure_symbol(model, rule.measure))
        (top, bottom), steps, _ = written(solution, solution.quotients[rule.measure], forms)
        equations += [Equation((1 - left if rule.is_complement else left, quotient(top, bottom)), "~"), *steps]
    heading = f"The leading term as {listed(small)} {'goes to 0' if len(small) == 1 else 'go to 0 together'}"
    if level == 2:
        fixed = dict.fromkeys([*route_of(model).as_rates, *timers_with(model, small)])
        heading += ", for any laws" + (f" but those of {listed(fixed)}" if fixed else "")
    elif model.timers:
        heading += ", for the declared laws"
    return ShownLevel(heading, equations, "", forms.variables, tuple(map(_error_words, rules)))


def _error_words(rule: RuleOfThumb) -> str:
    """How far the term is from the exact value."""
    name, error = f"1 - {rule.measure}" if rule.is_complement else rule.measure, rule.relative_error
    if rule.values is None or error is None:
        return f"{name}: its relative error needs a value for each parameter and a law for each timer"
    term, exact = (number(float(x), 7) if not x or 1e-300 < abs(float(x)) < 1e300 else f"{x:.6e}" for x in rule.values)
    size = "not defined" if math.isnan(error) else "below 1e-9" if error < 1e-9 else number(error, 3)
    return f"{name}: relative error {size} at the model's values, {term} against the exact {exact}"


def measure_symbol(model: CheckedModel, name: str) -> Symbol:
    """A measure's name, or P_i for one that was asked for as probability(STATE)."""
    if name.isidentifier():
        return word(name)
    return Symbol("P", (model.states[model.measures[name].value.data.state].subscript,))


def _equations(
    solution: ClosedForms, forms: Forms, latex: bool, laplace: bool
) -> tuple[list[Equation], list[Equation]]:
    """The measures, then their N and D, then any steps; and apart from those, the definitions of symbols."""
    nodes: list[Node] = list(dict.fromkeys(node for pair in solution.quotients.values() for node in pair))
    is_long = not latex and (solution.terms > _LONG or len(ordered(nodes)) > _LONG)
    values, steps, symbols = written_quickly(nodes, forms) if is_long else written(solution, nodes, forms)
    value = dict(zip(nodes, values, strict=True))
    results: list[Equation] = []
    parts: dict[Node, Equation] = {}
    for name, pair in solution.quotients.items():
        rewards = rewards_in(forms.model, [name])
        own = measure_symbol(forms.model, name)
        left = (Symbol("R") if rewards == [MTSF] else own).transformed() if laplace else own
        # The solver gives s times the transform of a long-run measure.
        factor = 1 / forms.s if laplace and not any(reward.until_failure for reward in rewards) else sympy.S.One
        top, bottom = (value[node] for node in pair)
        if is_long or _needs_names(top, bottom, is_shared=len(solution.quotients) > 1):
            for node, letter in zip(pair, "ND", strict=True):
                if node not in parts:
                    parts[node] = equal(forms.numbered(letter), value[node])
            top, bottom = (parts[node].sides[0] for node in pair)
        results.append(equal(forms.symbol(left), quotient(multiply(top, factor), bottom)))
    return [*results, *parts.values(), *steps], symbols


def _needs_names(top: Expr, bottom: Expr, is_shared: bool) -> bool:
    """Whether N and D get lines of their own: if they are long, or if D `is_shared` with other measures."""
    return bottom != 1 and (is_shared or size(top) + size(bottom) > _ONE_FRACTION)
