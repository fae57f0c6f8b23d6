"""From a loaded model to the reduced N/D of MTSF and availability: derive, Storm and sympy.linsolve."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import stormpy
import sympy
from sympy.core.cache import clear_cache

from benchmarks import families
from benchmarks.timing import best_of, duration, first_within, header, require_close, row
from derive import resources
from derive.api.formula import Formula
from derive.errors import Place
from derive.export.prism import prism_files
from derive.kernel.graph import build_graph
from derive.kernel.phases import erlang_timers, expand_phases
from derive.model.reader import load_model, read_model
from derive.model.records import CheckedModel, Setting
from derive.model.yaml_tree import from_data
from derive.notation.forms import Forms
from derive.solve.levels import expand

STORM_SECONDS, SYMPY_SECONDS = 25.0, 4.0  # For each measure.
_QUICK = 0.2  # In seconds. Such a time is too short to take from one run.
MEASURES = ("mtsf", "availability")
Answer = tuple[float, float]  # The seconds taken, and the result's value at the model's defaults.


def cases() -> Iterator[tuple[str, CheckedModel]]:
    """The five papers with every timer exponential, and systems of units in parallel."""
    for paper in resources.papers():
        model = load_model(resources.find_model(paper))
        rates = {
            name: timer.law.text.strip(")").split("(")[1].split(",")[-1]
            for name, timer in model.timers.items()
            if timer.law
        }
        laws = [Setting(name, f"exponential({rate})", Place()) for name, rate in rates.items()]
        yield paper, load_model(resources.find_model(paper), laws=laws)
    generated = {f"1-out-of-{n}": families.one_out_of(n) for n in (10, 100)}
    generated |= {f"{n} different units": families.groups(n, 1) for n in (3, 4)}
    generated |= {f"two groups of {n}": families.groups(2, n) for n in (3, 5)}
    for name, keys in generated.items():
        yield name, read_model(from_data(keys, Place()), "model")


def with_derive(model: CheckedModel, measure: str) -> Answer:
    """To FLINT polynomials."""
    # Each run gets a copy of the model, which has none of the original's cached graphs.
    seconds, solution = best_of(5, lambda: expand(replace(model), [measure], 3))
    values = []
    for node in solution.quotients[measure]:
        point = [model.defaults[x.data] for x in node.data.ring.generators]
        terms = node.data.polynomial.terms()
        values.append(
            sum(int(c) * math.prod(x ** int(n) for x, n in zip(point, powers, strict=True)) for powers, c in terms)
        )
    return seconds, float(values[0] / values[1])


def conversion(model: CheckedModel, measure: str) -> float:
    """The time from the polynomials to `Formula.expression`, with SymPy's cache empty."""
    solution = expand(model, [measure], 3)

    def convert() -> sympy.Expr:
        clear_cache()
        return Formula(measure, solution, measure, Forms(model, particular=True)).expression

    return best_of(3 if solution.terms < 20_000 else 1, convert)[0]


def with_storm(model: CheckedModel, measure: str, elimination: bool) -> Answer:
    """Only the model checking is timed: not the parsing, nor the building of the chain."""
    files = prism_files(model, parametric=True)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.prism").write_text(files.model)
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    text = next(line for line in files.properties.splitlines() if line.startswith(f'"{measure}"'))
    properties = stormpy.parse_properties(text.rstrip(";"), program)
    chain = stormpy.build_model[stormpy.RationalFunction](program, properties)
    environment = stormpy.environments.default(chain)
    if elimination:
        environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.ELIMINATION)
    start = time.perf_counter()
    result = stormpy.model_checking(chain, properties[0], only_initial_states=True, environment=environment)
    seconds = time.perf_counter() - start
    function = result.get_value(chain.initial_states[0])
    point = {x: stormpy.RationalFunctionCoefficient(str(model.defaults[x.name])) for x in function.gather_variables()}
    return seconds, float(Fraction(str(function.evaluate(point))))


def with_sympy(model: CheckedModel, measure: str) -> Answer:
    """Only the linear solve is timed."""
    graph = expand_phases(build_graph(model), model.shapes, erlang_timers(model.shapes))
    convert = Forms(model)
    defined = Forms(model).where(move.weight for moves in graph.moves for move in moves)
    relations = {x.sides[0]: x.sides[-1] for x in defined}
    rates = [(i, m.target, convert(m.weight).xreplace(relations)) for i, moves in enumerate(graph.moves) for m in moves]
    up = [site for site, state in enumerate(graph.states) if state.up]
    x = {site: sympy.Dummy() for site in (up if measure == "mtsf" else range(len(graph.states)))}
    if measure == "mtsf":
        equations = [1 + sum(rate * (x.get(j, 0) - x[i]) for i, j, rate in rates if i == site) for site in up]
    else:
        equations = [sum(rate * x[i] * ((j == site) - (i == site)) for i, j, rate in rates) for site in x][1:]
        equations.append(sum(x.values()) - 1)
    start = time.perf_counter()
    (solution,) = sympy.linsolve(equations, list(x.values()))
    result = solution[0] if measure == "mtsf" else sympy.cancel(sympy.Add(*(solution[site] for site in up)))
    seconds = time.perf_counter() - start
    return seconds, float(
        result.xreplace({sympy.Symbol(name): sympy.Rational(v) for name, v in model.defaults.items()})
    )


def _peer(what: str, expected: float, limit: float, *solvers: Callable[[], Answer]) -> float:
    """The time of the peer's fastest solver, or the limit if it was stopped. A quick one gets the best of five."""
    answer = first_within(limit + 0.5, *solvers)
    if answer is None:
        return limit
    answers = [answer]
    if answer[0] < _QUICK:  # Side by side, the solver that ends first need not be the faster.
        answers += filter(None, (first_within(1, solver) for solver in solvers for _ in range(4)))
    for _, value in answers:
        require_close(what, value, expected)
    return min(limit, *(seconds for seconds, _ in answers))


def _times(name: str, model: CheckedModel, measure: str) -> tuple[float, ...]:
    polynomials, value = with_derive(model, measure)
    solvers = [partial(with_storm, model, measure, elimination) for elimination in (True, False)]
    return (
        polynomials,
        polynomials + conversion(model, measure),
        _peer(f"Storm, {name}, {measure}", value, STORM_SECONDS, *solvers),
        _peer(f"SymPy, {name}, {measure}", value, SYMPY_SECONDS, partial(with_sympy, model, measure)),
    )


def run() -> None:
    """Print the table, and the geometric means of its ratios."""
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
    ratios = ("Storm / polynomials", "Storm / expression")
    header("Case", "States", "To polynomials", "To a SymPy expression", "Storm", "sympy.linsolve", *ratios)
    found = []
    for name, model in cases():
        columns = list(zip(*(_times(name, model, measure) for measure in MEASURES), strict=True))
        polynomials, expression, storm, _ = map(sum, columns)
        limits = math.inf, math.inf, STORM_SECONDS, SYMPY_SECONDS
        marks = ["> " * (max(times) >= limit) for times, limit in zip(columns, limits, strict=True)]
        cells = [mark + duration(sum(times)) for mark, times in zip(marks, columns, strict=True)]
        row(name, len(model.states), *cells, *(f"{marks[2]}{storm / ours:,.1f}" for ours in (polynomials, expression)))
        found.append((storm, storm / polynomials, storm / expression))
    print()
    header("Geometric mean over", *ratios)
    slow = [case for case in found if case[0] > 1]
    for words, chosen in (("cases on which Storm needs over a second", slow), ("cases in all", found)):
        row(f"the {len(chosen)} {words}", *(f"{geometric_mean(case[n] for case in chosen):,.0f}" for n in (1, 2)))
