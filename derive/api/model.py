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
from sympy import Expr

from derive import build, resources
from derive.algebra.node import is_symbol
from derive.algebra.walk import rewrite
from derive.api import states as by_state
from derive.api.arguments import Value, as_list, as_settings, as_study
from derive.api.formula import Formula
from derive.api.notebook import Verdicts, shown_model
from derive.document.derivation import derivation
from derive.document.derivation import paper as paper_of
from derive.document.referee.notes import finding_note
from derive.document.verdicts import Verdict
from derive.errors import DeriveError, Place, unknown
from derive.export.targets import export
from derive.kernel.routes import route_of
from derive.model import checks, records, settings
from derive.model.by_state import started_in
from derive.model.measures import state_position, with_probabilities
from derive.model.reader import read_model
from derive.model.records import with_ageing_timers
from derive.model.rewards import Reward
from derive.model.studies import varied_name
from derive.model.yaml_tree import from_data
from derive.notation.arithmetic import multiply, quotient
from derive.notation.forms import Forms
from derive.numeric.arrays import ArrayFunction
from derive.numeric.density import density_at
from derive.numeric.evaluate import evaluate_measures
from derive.numeric.transient import Transient, transient
from derive.render.diagram.formats import diagram_file
from derive.render.latex import latex_document
from derive.simulate.estimates import DEFAULT_EVENTS, Estimate, simulate
from derive.solve.levels import ClosedForms, solve
from derive.solve.measures import is_linear
from derive.solve.time_domain import closed_form_in_time, probability_in_time
from derive.study import decisions, sweep
from derive.study.in_time import names_of, time_name
from derive.study.sensitivity import Sensitivity, sensitivities
from derive.verify.claims import Claims, load_claims, read_claims
from derive.verify.claims_text import claims_text
from derive.verify.marked.copies import marked_copy
from derive.verify.papers import load as load_paper
from derive.verify.papers import open_paper
from derive.verify.reading.denotation import read_quantity

File = str | PathLike[str]
_MOST_TERMS = 2_000  # A longer N/D comes in compact form, unless it is asked for.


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
        self._model = read_model(from_data(keys, Place("the model")), "model")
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
        """The model's name, which is also that of its folder."""
        return self._model.name

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""
        return tuple(state.name for state in self._model.states)

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures."""
        return tuple(self._model.measures)

    @property
    def parameters(self) -> dict[str, Fraction | None]:
        """The value of each parameter that is not a relation. In formulas it is `sympy.Symbol(name)`."""
        return {name: self._model.defaults.get(name) for name in self._model.free}

    @property
    def sizes(self) -> dict[str, int]:
        """The whole numbers that shape a graph made by rules."""
        return dict(self._model.sizes)

    @property
    def route(self) -> str:
        """How the model is solved if its timers overlap, in a sentence."""
        return route_of(self._model).sentence

    @property
    def warnings(self) -> list[str]:
        """What `derive check` warns of."""
        return list(map(str, checks.warnings(self._model)))

    def changed(self, values: Mapping[str, Value] | None = None, laws: Mapping[str, str] | None = None) -> Model:
        """A new model with these values and laws."""
        return Model._of(
            settings.apply(self._model, as_settings(values, "value"), as_settings(laws, "law")), self._path
        )

    def with_ages_kept(self) -> Model:
        """The model in which every timer keeps its age for as long as it runs, as with `--keep-ages`."""
        return Model._of(with_ageing_timers(self._model), self._path)

    def evaluate(self) -> dict[str, float]:
        """Every measure at the model's values."""
        return evaluate_measures(self._model)

    def probabilities(self) -> dict[str, float]:
        """The long-run probability of each state. Where a measure is asked for, "probability(S1)" names one."""
        return by_state.probabilities(self._model)

    def mean_times_to_failure(self) -> dict[str, float]:
        """The MTSF from each state that can be reached, entered with every timer fresh."""
        return by_state.mean_times(self._model)

    def generator(self, *, numeric: bool = False) -> tuple[list[str], Any]:
        """The names of its rows, and a Markov chain's generator: in SymPy, or if `numeric` as a sparse SciPy array."""
        return by_state.generator_matrix(self._model, numeric)

    def density(self, state: str, x: float, t: float) -> tuple[float, float]:
        """P_i(x, t), the density of being in the state at t with its timer of age x; and its absolute error."""
        return density_at(self._model, self._position(state), x, t)

    def density_form(self, state: str, *, transform: bool = False) -> sympy.Expr:
        """For any laws: the long run's P_i(x) in the elapsed time x, or with `transform` P_i*(x, s)."""
        return by_state.density_form(self._tied, self._position(state), transform)

    def leading_term(self, measure: str, small: str | Sequence[str], level: int = 2) -> by_state.LeadingTerm:
        """The rule of thumb as some parameters go to 0: in the moments of any laws (2), or for the declared (3)."""
        model = self._asked(measure)._model
        return by_state.leading_term(model, model.measure_named(measure), as_list(small), level)

    def _position(self, state: str) -> int:
        return state_position(state, self._model.states, self._model.instants)

    def _asked(self, measure: str) -> Model:
        """The model, with the measure added if it is of the form probability(STATE)."""
        model = with_probabilities(self._model, [measure])
        return self if measure in self._model.measures or model is self._model else Model._of(model, self._path)

    def _deciding(self, texts: Sequence[str], varied: Iterable[str], at: float | None) -> records.CheckedModel:
        """The model for a search, in which R(t) and its like are measures if the time varies or is given."""
        time = as_settings({} if at is None else {time_name(names_of(self._model)): at}, "the time")
        return decisions.for_decision(self._asked(texts[0])._model, texts, list(varied), time)

    @cached_property
    def _tied(self) -> records.CheckedModel:
        return settings.tie_branches(self._model)

    @cached_property
    def _solutions(self) -> dict[object, tuple[ClosedForms, Forms]]:
        return {}

    def _solve(self, measure: str, level: int, alone: bool, expand: bool, laplace: bool) -> tuple[ClosedForms, Forms]:
        if level not in (1, 2, 3):
            raise DeriveError("the level must be 1, 2 or 3")
        model = self._tied
        linear = [name for name in model.measures if is_linear(model, name)]
        group = linear if measure in linear and not alone else [measure]
        key = tuple(group), level, expand, laplace
        if key not in self._solutions:
            solution = solve(model, group, level, None if expand else _MOST_TERMS, laplace)
            self._solutions[key] = solution, Forms(model, particular=level == 3)
        return self._solutions[key]

    def formula(
        self, measure: str, level: int = 1, *, reduced: bool = False, expand: bool = False, start: str | None = None
    ) -> Formula:
        """A measure as N/D: in p_ij and mu_i (level 1), in rates and g* (2), or in the parameters alone (3).

        The long-run measures share one D, unless `reduced` asks for lowest terms. A long N/D comes in
        compact form; `expand` tries much harder before it gives that. The MTSF may take a state as its `start`.
        """
        asked = self._asked(measure)
        name = asked._model.measure_named(measure)
        if start is not None:
            if name != "mtsf":
                raise DeriveError("only the mtsf takes a start")
            asked = Model._of(started_in(self._model, self._position(start)), None)
        solution, forms = asked._solve(name, level, reduced, expand, laplace=False)
        return Formula(name, solution, name, forms)

    def transform(self, name: str, level: int = 1) -> Formula:
        """A Laplace transform as N(s)/D(s): of "first_passage", "reliability", or a long-run measure at time t."""
        if (asked := self._asked(name)) is not self:
            return asked.transform(name, level)
        is_failure = name in ("first_passage", "reliability") and name not in self.measures
        measure = "mtsf" if is_failure else self._model.measure_named(name)
        term = self._model.measures[measure].value.data
        until_failure = isinstance(term, Reward) and term.until_failure
        if not until_failure and not is_linear(self._model, measure):
            raise DeriveError(f"'{measure}' is not linear in time() and count(), so it has no transform")
        solution, forms = self._solve(measure, level, alone=False, expand=False, laplace=True)

        def adjust(top: Expr, bottom: Expr) -> tuple[Expr, Expr]:
            if until_failure:
                return (bottom - multiply(forms.s, top) if is_failure and name == "first_passage" else top), bottom
            return (
                (quotient(top, forms.s), bottom)
                if forms.s in sympy.Mul.make_args(top)
                else (top, multiply(forms.s, bottom))
            )

        return Formula(name, solution, measure, forms, adjust)

    def quantity(self, latex: str) -> sympy.Expr:
        """A kernel quantity in the rates and g*, named as a paper would: "p_{11.2}", "m_{10}", "q_{10}^*(s)"."""
        value = rewrite([read_quantity(self._tied, latex)], lambda node, args: args[0] if is_symbol(node) else None)[0]
        return Forms(self._tied).tidy(value)

    def in_time(self, name: str) -> sympy.Expr | None:
        """The "reliability", "availability" or "probability(S1)" at t, at the model's values. None if it is long."""
        measure = self._asked(name)._model.measures.get(name)
        term = measure and measure.value.data
        self._model.require_values(("mtsf",))
        if name not in ("reliability", "availability"):
            if not isinstance(term, Reward) or term.state is None or term.outside:
                raise DeriveError("a closed form in t is given for 'reliability' and 'availability', and for a state")
            return probability_in_time(self._model, self._model.states[term.state])
        return closed_form_in_time(self._model, "mtsf" if name == "reliability" else name)

    def function(self, measure: str) -> Callable[..., Any]:
        """The measure as a function of keyword parameters, which broadcasts over arrays. Write `lambda_`."""
        model = self._asked(measure)._model
        compute = ArrayFunction(model, model.measure_named(measure))
        return lambda **given: compute({self._model.parameter_named(name): value for name, value in given.items()})

    def latex(self, *, paper: bool = False, method: str = "regenerative") -> str:
        """The derivation as a whole LaTeX document, or with `paper` its paper-length form.

        The `method` may also be "markov" or "supplementary".
        """
        return latex_document(paper_of(self._model, method)[0] if paper else derivation(self._model, method).document)

    def export(
        self, to: str = "python", *, compiled: bool = False, parametric: bool = False, states: bool = False
    ) -> str:
        """Source code: "python", "c", "prism" or "storm". With `states`, it has the quantities of each state too."""
        return export(self._model, to, compiled, parametric, states).source

    def _claims(self, claims: File | Mapping[str, Any] | None, beside: File | None = None) -> Claims | None:
        if isinstance(claims, Mapping):
            return read_claims(from_data(claims, Place("the claims")), self._model)
        if claims is not None:
            return load_paper(Path(claims), self._model, Path(beside) if beside else None)
        file = self._path and resources.claims_beside(self._path)
        return load_claims(file, self._model) if file and file.is_file() else None

    def diagram(self, to: str = "svg") -> str | bytes:
        """The state diagram: "svg", "tikz" or "dot" as text, or "png" or "pdf" as bytes."""
        return diagram_file(self._model, to)

    def _repr_html_(self) -> str:
        return shown_model(self._model)

    def build(
        self,
        out: File = "output",
        *,
        pdf: bool = False,
        to: str | Sequence[str] = (),
        paper: bool = False,
        body: bool = False,
        parts: bool = False,
        method: str = "regenerative",
    ) -> list[Path]:
        """Write the derivation, the module and any verification report to `out/NAME`, as `derive build` does."""
        formats = as_list(to)
        if unknown_formats := [kind for kind in formats if kind not in build.FORMATS]:
            raise DeriveError(unknown("format", unknown_formats[0], build.FORMATS))
        choices = build.BuildChoices(formats, paper, 2 if body else None, parts, method)
        choices = choices.with_latex() if pdf else choices
        paths = build.write_folder(Path(out) / self.name, build.contents(self._model, self._claims(None), choices))
        return paths + (list(build.write_pdfs(paths)) if pdf else [])

    def verify(
        self, claims: File | Mapping[str, Any] | None = None, *, simulation: bool = False, beside: File | None = None
    ) -> list[Verdict]:
        """A verdict on each claim of a paper, a claims file or a mapping; by default, of the file beside the model's.

        `beside` names a file with what a paper's text cannot tell.
        """
        found = self._claims(claims, beside)
        if found is None:
            raise DeriveError("this model has no claims file beside it; pass the claims")
        return Verdicts(build.report(self._model, found, simulation).verdicts)

    def marked_up(self, paper: File, *, beside: File | None = None) -> str:
        """The text of a LaTeX or Markdown paper, with each error noted and each repair shown in its formula."""
        side_file = Path(beside) if beside else None
        manuscript = open_paper(Path(paper), side_file)
        if manuscript.format in ("word", "pdf"):
            cause = "the marked-up copy of a Word paper or a PDF is no text; use 'derive verify --out'"
            raise DeriveError(cause, Place(str(paper)))
        found = build.paper_report(manuscript, self._model, beside=side_file, simulation=False)
        return str(marked_copy(manuscript, found.verification, finding_note(found))[1])

    def claims_of(self, paper: File, *, beside: File | None = None) -> str:
        """How a paper is read, as the text of a claims file to edit."""
        return claims_text(load_paper(Path(paper), self._model, Path(beside) if beside else None))

    def simulate(
        self, seed: int = 0, *, events: int = DEFAULT_EVENTS, measures: Sequence[str] = (), keep_ages: bool = False
    ) -> dict[str, Estimate]:
        """Each measure by simulation, with a 95% interval. With `keep_ages`, every timer continues while it runs."""
        model = with_ageing_timers(self._model) if keep_ages else self._model
        estimates, doubts = simulate(model, seed, events, list(map(model.measure_named, measures)))
        for doubt in doubts:
            warnings.warn(doubt, RuntimeWarning, stacklevel=2)
        return estimates

    def transient(self, times: Iterable[float], *, states: bool = False) -> Transient:
        """R(t), A(t) and the totals over (0, t], and with `states` each P_i(t). Read the result's `warnings`."""
        return transient(self._model, list(times), states)

    def sweep(
        self,
        measure: str,
        parameter: str,
        values: Iterable[Value] | str,
        columns: Sequence[Mapping[str, Value]] = ({},),
    ) -> sweep.Table:
        """A measure at each value of a parameter. Each column is a mapping of other values or laws.

        If "t" is the parameter or stands in the columns, the measure may be R(t), A(t) or a complement, by its name.
        """
        return sweep.sweep_tables(self._asked(measure)._model, as_study(measure, parameter, values, columns))[0]

    def sensitivities(self, measure: str) -> list[Sensitivity]:
        """The derivative and the elasticity in each parameter, largest elasticity first."""
        model = self._asked(measure)._model
        return sensitivities(model, model.measure_named(measure))

    def optimize(
        self,
        measure: str,
        bounds: Mapping[str, tuple[float, float]],
        *,
        maximize: bool = True,
        constraints: str | Sequence[str] = (),
        whole: str | Sequence[str] = (),
        at: float | None = None,
    ) -> decisions.Optimum:
        """The best values within `bounds`, under constraints such as "availability >= 0.99".

        The parameters named in `whole` take only whole numbers, as sizes always do. If "t" has bounds, or the
        time is fixed `at` a value, "reliability", "availability" and their complements are those at that time.
        """
        model = self._deciding([measure, *as_list(constraints)], bounds, at)
        named = {varied_name(model, name): pair for name, pair in bounds.items()}
        integers = [varied_name(model, name) for name in as_list(whole)]
        objective = decisions.objective_named(model, measure)
        return decisions.optimize(model, objective, named, maximize, as_list(constraints), integers)

    def break_even(
        self, measure: str, parameter: str, bounds: tuple[float, float], level: float = 0, *, at: float | None = None
    ) -> list[float]:
        """The values of a parameter, within bounds, at which the measure crosses a level. `at` is as for `optimize`."""
        model = self._deciding([measure], [parameter], at)
        return decisions.break_even(model, model.measure_named(measure), varied_name(model, parameter), bounds, level)
