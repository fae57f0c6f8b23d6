"""A model, and everything that can be derived from it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx
import sympy

from derive import build, resources
from derive.algebra.node import Node, is_symbol
from derive.algebra.walk import rewrite
from derive.api.formula import Formula
from derive.document.derivation import derivation
from derive.document.verdicts import Evidence, Verdict
from derive.errors import DeriveError, Place, quoted
from derive.export.targets import export
from derive.model import checks, records, settings
from derive.model.reader import load_model, read_model
from derive.model.records import Setting, Study, with_ageing_timers
from derive.model.studies import read_constant, read_values
from derive.model.yaml_tree import from_data
from derive.numeric.arrays import ArrayFunction
from derive.numeric.evaluate import evaluate_measures
from derive.numeric.transient import Transient, transient
from derive.simulate.estimates import DEFAULT_EVENTS, Estimate, simulate
from derive.solve.levels import Solution, solve
from derive.solve.measures import is_linear
from derive.solve.symbolic import Converter
from derive.solve.time_domain import closed_form_in_time
from derive.study import decisions, sweep
from derive.study.sensitivity import Sensitivity, sensitivities
from derive.verify.claims import Claims, load_claims, read_claims
from derive.verify.findings import verify
from derive.verify.reading.formula import Interpretation, Reader
from derive.verify.reading.vocabulary import Vocabulary

Value = int | float | Fraction | str
_MOST_TERMS = 2_000


def _settings(given: Mapping[str, Value] | None, what: str) -> list[Setting]:
    return [Setting(name, str(value), Place(f"{what} {quoted(name)}")) for name, value in (given or {}).items()]


def load(
    model: str | PathLike[str],
    values: Mapping[str, Value] | None = None,
    laws: Mapping[str, str] | None = None,
    *,
    overlapping: bool = False,
) -> Model:
    """Read a model file, or a bundled model by name, with any values and laws changed.

    With `overlapping`, a timer may continue while another runs. Such a model can only be simulated.
    """
    path = resources.find_model(model if isinstance(model, str) else Path(model))
    return Model._of(load_model(path, _settings(values, "value"), _settings(laws, "law"), not overlapping), path)


class Model:
    """A checked, immutable model. The keyword arguments are the keys of a model file.

    >>> unit = Model(
    ...     parameters={"a": 0.1, "b": 2},
    ...     states={"works": {"up": True}, "failed": {"up": False}},
    ...     transitions=[
    ...         {"from": "works", "to": "failed", "rate": "a"},
    ...         {"from": "failed", "to": "works", "rate": "b"},
    ...     ],
    ... )
    >>> unit.formula("availability", level=3).expression
    b/(a + b)
    """

    def __init__(self, *, overlapping: bool = False, **keys: Any) -> None:
        self._model = read_model(from_data(keys, Place("the model")), "model", solvable=not overlapping)
        self._path: Path | None = None

    @classmethod
    def _of(cls, model: records.CheckedModel, path: Path | None) -> Model:
        wrapper = cls.__new__(cls)
        wrapper._model, wrapper._path = model, path
        return wrapper

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph, **keys: Any) -> Model:
        """A model whose states are a directed graph's nodes, and whose transitions are its edges.

        Their attributes are the keys of a model file, and so are the graph's own and `keys`.
        """
        if not graph.is_directed():
            raise DeriveError("the graph must be directed: a DiGraph or a MultiDiGraph")
        states = {str(node): attributes for node, attributes in graph.nodes(data=True)}
        if len(states) < len(graph):
            raise DeriveError("two nodes have the same name when written as text")
        edges = [{"from": str(a), "to": str(b), **attributes} for a, b, attributes in graph.edges(data=True)]
        own = {key: value for key, value in graph.graph.items() if key != "name"}
        return cls(**{**own, **keys, "states": states, "transitions": edges})

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.states)} states>"

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(state.name for state in self._model.states)

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self._model.measures)

    @property
    def parameters(self) -> dict[str, Fraction | None]:
        """The value of each parameter that is not a relation. In formulas it is `sympy.Symbol(name)`."""
        return {name: self._model.defaults.get(name) for name in self._model.free}

    @property
    def warnings(self) -> list[str]:
        return list(map(str, checks.warnings(self._model)))

    def changed(self, values: Mapping[str, Value] | None = None, laws: Mapping[str, str] | None = None) -> Model:
        """A new model with these values and laws."""
        return Model._of(settings.apply(self._model, _settings(values, "value"), _settings(laws, "law")), self._path)

    def evaluate(self) -> dict[str, float]:
        """Every measure at the model's values."""
        return evaluate_measures(self._model)

    @cached_property
    def _tied(self) -> records.CheckedModel:
        return settings.tie_branches(self._model)

    @cached_property
    def _solutions(self) -> dict[object, tuple[Solution, Converter]]:
        return {}

    def _solve(self, measure: str, level: int, alone: bool, expand: bool, laplace: bool) -> tuple[Solution, Converter]:
        if level not in (1, 2, 3):
            raise DeriveError("the level must be 1, 2 or 3")
        model = self._tied
        linear = [name for name in model.measures if is_linear(model, name)]
        group = linear if measure in linear and not alone else [measure]
        key = tuple(group), level, expand, laplace
        if key not in self._solutions:
            solution = solve(model, group, level, None if expand else _MOST_TERMS, laplace)
            self._solutions[key] = solution, Converter(model, particular=level == 3)
        return self._solutions[key]

    def formula(self, measure: str, level: int = 1, *, reduced: bool = False, expand: bool = False) -> Formula:
        """A measure as N/D: in p_ij and mu_i (level 1), in rates and g* (2), or in the parameters alone (3).

        The long-run measures share one D, unless `reduced` asks for lowest terms. A long N/D comes in
        compact form; `expand` tries much harder before it gives that.
        """
        name = self._model.measure_named(measure)
        solution, convert = self._solve(name, level, reduced, expand, laplace=False)
        return Formula(name, solution, name, convert)

    def transform(self, name: str, level: int = 1) -> Formula:
        """A Laplace transform as N(s)/D(s): of "first_passage", "reliability", or a long-run measure at time t."""
        is_failure = name in ("first_passage", "reliability") and name not in self.measures
        measure = "mtsf" if is_failure else self._model.measure_named(name)
        if measure != "mtsf" and not is_linear(self._model, measure):
            raise DeriveError(f"'{measure}' is not linear in time() and count(), so it has no transform")
        solution, convert = self._solve(measure, level, alone=False, expand=False, laplace=True)

        def adjust(top: sympy.Expr, bottom: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
            if measure == "mtsf":
                return (bottom - convert.s * top if name == "first_passage" else top), bottom
            return (top / convert.s, bottom) if convert.s in sympy.Mul.make_args(top) else (top, convert.s * bottom)

        return Formula(name, solution, measure, convert, adjust)

    def quantity(self, latex: str) -> sympy.Expr:
        """A kernel quantity in the rates and g*, named as a paper would: "p_{11.2}", "m_{10}", "q_{10}^*(s)"."""
        formula = Reader(Vocabulary(self._tied), {}, None).read(latex)
        readings = formula.readings()
        value = Interpretation(formula, readings[0]).value
        if len(readings) > 1 or not isinstance(value, Node):
            raise DeriveError(
                "; ".join(formula.notes(readings[0])) or "give the transform, such as M_1^*(s), not M_1(t)"
            )
        return Converter(self._tied).tidy(rewrite([value], lambda node, args: args[0] if is_symbol(node) else None)[0])

    def in_time(self, name: str) -> sympy.Expr | None:
        """R(t) for "reliability" or A(t) for "availability", at the model's values. None if it has no short form."""
        if name not in ("reliability", "availability"):
            raise DeriveError("a closed form in t is given for 'reliability' and 'availability'")
        self._model.require_values(("mtsf",))
        return closed_form_in_time(self._model, "mtsf" if name == "reliability" else name)

    def function(self, measure: str) -> Callable[..., Any]:
        """The measure as a function of keyword parameters, which broadcasts over arrays. Write `lambda_`."""
        compute = ArrayFunction(self._model, self._model.measure_named(measure))
        return lambda **given: compute({self._model.parameter_named(name): value for name, value in given.items()})

    def latex(self) -> str:
        """The derivation, as a whole LaTeX document."""
        return derivation(self._model).tex

    def export(self, to: str = "python", *, compiled: bool = False, parametric: bool = False) -> str:
        """Source code: "python", "c" or "prism"."""
        return export(self._model, to, compiled, parametric).source

    def _claims(self, claims: str | PathLike[str] | Mapping[str, Any] | None) -> Claims | None:
        if isinstance(claims, Mapping):
            return read_claims(from_data(claims, Place("the claims")), self._model)
        if claims is None and not (self._path and resources.claims_beside(self._path).is_file()):
            return None
        return load_claims(
            Path(claims) if claims is not None else resources.claims_beside(self._path or Path()), self._model
        )

    def build(self, out: str | PathLike[str] = "output", *, pdf: bool = False) -> list[Path]:
        """Write the derivation, the module and any verification report to `out/NAME`."""
        paths = build.write_folder(Path(out) / self.name, build.contents(self._model, self._claims(None)))
        return paths + (list(build.write_pdfs(paths)) if pdf else [])

    def verify(
        self, claims: str | PathLike[str] | Mapping[str, Any] | None = None, *, simulation: bool = False
    ) -> list[Verdict]:
        """A verdict on each claim of a file or a mapping; by default, of the claims file beside the model's."""
        found = self._claims(claims)
        if found is None:
            raise DeriveError("this model has no claims file beside it; pass the claims")
        return Evidence(verify(self._model, found), simulation).verdicts()

    def simulate(
        self, seed: int = 0, *, events: int = DEFAULT_EVENTS, measures: Sequence[str] = (), keep_ages: bool = False
    ) -> dict[str, Estimate]:
        """Each measure by simulation, with a 95% interval. With `keep_ages`, every timer continues while it runs."""
        model = with_ageing_timers(self._model) if keep_ages else self._model
        estimates, doubts = simulate(model, seed, events, list(map(model.measure_named, measures)))
        for doubt in doubts:
            warnings.warn(doubt, RuntimeWarning, stacklevel=2)
        return estimates

    def transient(self, times: Iterable[float]) -> Transient:
        """R(t), A(t) and the totals over (0, t]. Read the result's `warnings`."""
        return transient(self._model, list(times))

    def sweep(
        self,
        measure: str,
        parameter: str,
        values: Iterable[Value] | str,
        columns: Sequence[Mapping[str, Value]] = ({},),
    ) -> sweep.Table:
        """A measure at each value of a parameter. Each column is a mapping of other values or laws."""
        model = self._model
        points = (
            read_values(values) if isinstance(values, str) else tuple(read_constant(str(value)) for value in values)
        )
        variations = tuple(tuple(_settings(column, "column")) for column in columns)
        return sweep.run_study(
            model, Study((model.measure_named(measure),), model.parameter_named(parameter), points, variations)
        )[0]

    def sensitivities(self, measure: str) -> list[Sensitivity]:
        """The derivative and the elasticity in each parameter, largest elasticity first."""
        return sensitivities(self._model, self._model.measure_named(measure))

    def optimize(
        self, measure: str, bounds: Mapping[str, tuple[float, float]], *, maximize: bool = True
    ) -> decisions.Optimum:
        """The best values of the parameters in `bounds`."""
        named = {self._model.parameter_named(name): pair for name, pair in bounds.items()}
        return decisions.optimize(self._model, self._model.measure_named(measure), named, maximize)

    def break_even(self, measure: str, parameter: str, bounds: tuple[float, float], level: float = 0) -> list[float]:
        """The values of a parameter, within bounds, at which the measure crosses a level."""
        model = self._model
        return decisions.break_even(
            model, model.measure_named(measure), model.parameter_named(parameter), bounds, level
        )
