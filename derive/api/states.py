"""The quantities of the Markov and supplementary-variable schools, and the rule of thumb, as the API hands them out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy
from scipy import sparse

from derive.algebra.precise import exact_value, to_float
from derive.api.formula import Formula
from derive.errors import DeriveError
from derive.model import names
from derive.model.by_state import probability_measures, require_few_states, started_in
from derive.model.records import CheckedModel
from derive.notation.forms import Forms
from derive.numeric.evaluate import evaluate_measures
from derive.solve.probabilities import ElapsedTime
from derive.solve.state_equations import generator, markov_chain, row_names
from derive.study.rule_of_thumb import rule_of_thumb, with_small


class LeadingTerm(NamedTuple):
    """The `formula` is homogeneous of degree `order` in the small parameters. E(g**k) in it is a timer's moment.

    If it `is_complement`, it stands for 1 minus the measure. `relative_error` is that at the model's values, or None
    if the model lacks a value or a law.
    """

    formula: Formula
    order: int
    is_complement: bool
    relative_error: float | None


def leading_term(model: CheckedModel, measure: str, small: Sequence[str], level: int) -> LeadingTerm:
    """A measure's leading term as the small parameters go to 0 together."""
    model, small = with_small(model, small)
    rule = rule_of_thumb(model, measure, small, level)
    formula = Formula("leading_term", rule.closed_form(), measure, Forms(model, particular=level == 3))
    return LeadingTerm(formula, rule.leading.order, rule.is_complement, rule.relative_error)


def probabilities(model: CheckedModel) -> dict[str, float]:
    """The long-run probability of each state, by its name."""
    require_few_states(model)
    measures = {measure.name: measure for measure in probability_measures(model)}
    values = evaluate_measures(replace(model, measures=measures))
    return {state.name: values[name] for state, name in zip(model.states, measures, strict=True)}


def mean_times(model: CheckedModel) -> dict[str, float]:
    """The MTSF from each state that can be reached, by its name."""
    require_few_states(model)
    return {model.states[n].name: evaluate_measures(started_in(model, n))["mtsf"] for n in sorted(model.reachable)}


def generator_matrix(model: CheckedModel, numeric: bool) -> tuple[list[str], sympy.SparseMatrix | sparse.csr_array]:
    """The names of the rows, and the generator in the parameters or at their values."""
    chain = markov_chain(model)
    row = {site: position for position, site in enumerate(chain.by_subscript)}
    entries = {(row[i], row[j]): rate for (i, j), rate in generator(chain).items()}
    if not numeric:
        forms = Forms(model)
        tidied = {cell: forms.tidy(rate) for cell, rate in entries.items()}
        return row_names(chain), sympy.SparseMatrix(len(row), len(row), tidied)
    model.require_values(("mtsf",))
    matrix = sparse.dok_array((len(row), len(row)))
    for cell, rate in entries.items():
        matrix[cell] = to_float(exact_value(rate, model.defaults))
    return row_names(chain), sparse.csr_array(matrix)


def density_form(model: CheckedModel, state: int, transform: bool) -> sympy.Expr:
    """P_i(x) in the long run, or P_i*(x, s), for arbitrary laws. It is in the symbol x, unless a parameter has that."""
    elapsed = ElapsedTime(model, laplace=transform)
    if not elapsed.graph.timers[state]:
        raise DeriveError(f"no timer runs in {model.state_words(state)}, so it has no elapsed time")
    return Forms(model).curve(elapsed.density(state), sympy.Symbol(names.unused("x", model.parameters)))
