"""The measures as a standalone Python module, over NumPy or compiled by Numba."""

from __future__ import annotations

import keyword
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from derive.algebra.node import Node, variable
from derive.algebra.walk import ordered, variables
from derive.export.listing import Dialect, Listing
from derive.export.runtime_source import runtime_source
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.laws import Distribution
from derive.laws.logtime import LOG_TIME, log_formulas
from derive.laws.outline import Outline
from derive.model import names
from derive.model.checks import Condition
from derive.model.records import CheckedModel
from derive.numeric.calls import ageing_arguments, bending, period_arguments
from derive.numeric.program import LAPLACE_S, Program, build_program
from derive.render.tables import measure_title
from derive.render.templates import render

_MOST_COMPILED_STEPS = 4_000
_MOST_UFUNC_INPUTS = 28
_SCALAR_TESTS = {
    "finite": "(abs({0}) < _INF)",
    "nonnegative": "(0.0 <= {0}) & ({0} < _INF)",
    "positive": "(0.0 < {0}) & ({0} < _INF)",
    "probability": "(0.0 <= {0}) & ({0} <= 1.0 + 1e-12)",
    "one": "(abs({0} - 1.0) <= 1e-12)",
    "nonzero": "(0.0 < abs({0})) & (abs({0}) < _INF)",
    "whole": "(abs({0} - _math.floor({0} + 0.5)) < 1e-9)",
}


def identifiers(spellings: Iterable[str]) -> dict[str, str]:
    """Each name as Python takes it: `lambda` becomes `lambda_`."""
    found = {name: name for name in spellings}
    for name in found:
        if keyword.iskeyword(name):
            found[name] = names.unused(name, found)
    return found


class _NumPy(Dialect):
    def __init__(self, variables: dict[str, str]) -> None:
        super().__init__(variables)
        self.used: set[str] = set()
        self.laws: dict[Distribution, str] = {}

    def number(self, value: Fraction) -> str:
        return super().number(value).replace("inf", "_INF")

    def power(self, base: str, exponent: str) -> str:
        return f"{base} ** {exponent}"

    def timer(self, outline: Outline, args: Iterator[str]) -> str:
        delay, widths, laws = outline.take(args)
        for form, _ in laws:
            self.laws.setdefault(form, f"_law{len(self.laws) + 1}")
        smooth = ", ".join(f"({self.laws[form]}, [{', '.join(values)}])" for form, values in laws)
        return f"({delay}, [{', '.join(widths)}], [{smooth}])"

    def call(self, node: Node, args: list[str]) -> str:
        function = node.data
        if function == "infinity":
            return "_INF"
        if isinstance(function, PeriodCall):
            law, moves = period_arguments(function, args)
            rates = ", ".join(f"{edge}: {rate}" for edge, rate in moves.items())
            args = [self.timer(function.law, iter(law)), str(function.size), str(function.starts), f"{{{rates}}}"]
            function, args = "period", args + ["cyclic=True"] * function.cyclic
        elif isinstance(function, RaceCall):
            values = iter(args[1:])
            args = [args[0], *(self.timer(law, values) for law in function.laws)]
            function, args = "race", args + [f"power={function.power}"] * bool(function.power)
        elif isinstance(function, AgeingCall):
            function, args = "shared_age", list(map(_literal, ageing_arguments(function, args, self.timer)))
        self.used.add(function)
        return f"_{function}({', '.join(args)})"

    def law_sources(self) -> list[dict[str, object]]:
        """The formulas of each smooth law that the listings so far have used."""
        found = []
        for form, name in self.laws.items():
            arguments = {argument.data: f"a{n}" for n, argument in enumerate(form.arguments, 1)}
            inner, formulas = _NumPy(arguments | {LOG_TIME.data: "u"}), log_formulas(form)
            roles = ["density", "survival"] + ["hazard", "log_survival"] * (formulas.density is None or self.ages)
            listings = {role: inner.listing([node]) for role in roles if (node := getattr(formulas, role)) is not None}
            listings |= {"span": inner.listing(formulas.span)} if formulas.span else {}
            self.used |= inner.used
            found.append({"name": name, "title": form.name, "arguments": [*arguments.values()], "listings": listings})
        return found

    @property
    def ages(self) -> bool:
        return "shared_age" in self.used


def _literal(value: object) -> str:
    """Nested lists and tuples as source. A text is source already."""
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    return str(value)


class _Numba(_NumPy):
    def call(self, node: Node, args: list[str]) -> str:
        if node.data == "infinity":
            return "_INF"
        self.used.add(node.data)
        return (
            f"_math.{node.data}({args[0]})"
            if node.data in ("exp", "log", "gamma")
            else f"_scalar_{node.data}({', '.join(args)})"
        )


def with_finite(program: Program) -> list[Condition]:
    """The program's conditions, and that every other parameter is finite."""
    checked = {condition.value.data for condition in program.conditions if condition.value.op == "variable"}
    rest = [name for name in program.model.free if name not in checked]
    finite = [Condition(variable(name), "finite", f"'{name}' must be finite", program.model.place) for name in rest]
    return finite + program.conditions


def condition_message(condition: Condition) -> str:
    used = variables([condition.value])
    return (
        condition.message
        if condition.test == "finite"
        else f"{condition.message} (it depends on {', '.join(used[:8])})"
    )


def python_module(model: CheckedModel, compiled: bool = False) -> tuple[str, list[str]]:
    """The module's source, and with `compiled` the measures that Numba cannot take."""
    program = build_program(model, all_phases=compiled)
    parameters, functions = identifiers(model.free), identifiers(model.measures)
    taken = set(parameters.values())
    dialect, scalar = (
        _NumPy(parameters | {LAPLACE_S: "_laplace_s"}),
        _Numba({name: f"{x}[_i]" for name, x in parameters.items()} | {LAPLACE_S: "0.0"}),
    )
    conditions = with_finite(program)
    always_needed = set(variables(condition.value for condition in program.conditions))
    measures = []
    for position, (name, function) in enumerate(functions.items()):
        inputs = program.inputs(name)
        measures.append(
            {
                "name": name,
                "function": function,
                "position": position,
                "title": measure_title(model, name),
                "definition": model.measures[name].text,
                "bends": [parameters[x] for x in bending([program.measures[name]])],
                "inputs": [parameters[x] for x in inputs],
                "signature": [_keyword(model, x, parameters[x], x in inputs or x in always_needed) for x in model.free],
                "listing": None if program.is_single else dialect.listing([program.measures[name]], taken),
                "ufunc": _ufunc(program, name, scalar, conditions, parameters) if compiled else None,
            }
        )
    checks = dialect.listing([condition.value for condition in conditions], taken)
    discounted = dialect.listing(list(program.discounted.values()), taken)
    laws = dialect.law_sources()
    wanted = {
        *["Formulas"] * bool(laws),
        "require",
        "run",
        "slopes",
        *dialect.used,
        *(["run_compiled"] if compiled else []),
    }
    sensitivity = names.unused("sensitivity", functions.values())
    runtime = runtime_source(wanted, functions.values())
    source = render(
        "module.py",
        model=model,
        parameters=parameters,
        measures=measures,
        checks=checks,
        tests=[(c.test, ascii(condition_message(c))) for c in conditions],
        discounted=discounted,
        block=program.block,
        runtime=runtime,
        laws=laws,
        compiled=compiled,
        scalar_functions=scalar.used,
        sensitivity=sensitivity,
        signature_of_all=[_keyword(model, x, parameters[x], x in always_needed) for x in model.free],
        needs_scipy=not dialect.used.isdisjoint(("erfc", "log_erfc", "log_upper_gamma")),
    )
    return source, [str(measure["name"]) for measure in measures if compiled and measure["ufunc"] is None]


def _keyword(model: CheckedModel, name: str, identifier: str, is_needed: bool) -> str:
    if name in model.defaults:
        return f"{identifier}={float(model.defaults[name])!r}"
    return identifier if is_needed else f"{identifier}=None"


def _ufunc(
    program: Program, measure: str, dialect: Dialect, conditions: list[Condition], parameters: dict[str, str]
) -> dict[str, Any] | None:
    """The measure for one point, with the conditions on its inputs. None if it is not plain arithmetic."""
    value, inputs = program.measures[measure], set(program.inputs(measure))
    nodes = ordered([value])
    while linked := {x for c in conditions if inputs & set(used := variables([c.value])) for x in used} - inputs:
        inputs |= linked
    if len(nodes) > _MOST_COMPILED_STEPS or not 0 < len(inputs) <= _MOST_UFUNC_INPUTS:
        return None
    if any(isinstance(node.data, PeriodCall | RaceCall | AgeingCall) or node.data == "erfc" for node in nodes):
        return None
    own = [condition for condition in conditions if inputs.issuperset(variables([condition.value]))]
    listing = dialect.listing([value, *(condition.value for condition in own)], set(parameters.values()))
    tests = [
        _SCALAR_TESTS[c.test].format(f"({text})" if " " in text else text)
        for c, text in zip(own, listing.results[1:], strict=True)
    ]
    free = program.model.free
    return {
        "positions": [position for position, name in enumerate(free) if name in inputs],
        "arguments": [parameters[name] for name in free if name in inputs],
        "listing": Listing(listing.assignments, listing.results[:1]),
        "tests": [test.replace("abs(", "_math.fabs(") for test in tests],
    }
