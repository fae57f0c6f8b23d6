"""The measures as a standalone Python module, over NumPy or compiled by Numba."""

from __future__ import annotations

import keyword
from collections.abc import Iterable, Iterator
from fractions import Fraction

from derive import limits
from derive.algebra.node import Node, variable
from derive.algebra.walk import variables
from derive.errors import TooLarge
from derive.export.kernels import Kernels
from derive.export.runtime_source import runtime_source
from derive.kernel.ageing import AgeingCall
from derive.kernel.graph import Graph
from derive.kernel.particular import PeriodCall, RaceCall
from derive.laws import Distribution
from derive.laws.logtime import LOG_TIME, log_formulas
from derive.laws.outline import Outline
from derive.model import names
from derive.model.checks import Condition
from derive.model.records import CheckedModel
from derive.notation.listing import Dialect
from derive.notation.words import measure_title
from derive.numeric.calls import ageing_arguments, bending, period_arguments
from derive.numeric.program import LAPLACE_S, MeasureProgram, build_program
from derive.render.templates import render
from derive.solve.state_equations import generator, row_names

_BUILT_IN = {
    "mtsf": "The mean time to the first entry to a down state; infinite if that is not certain",
    "availability": "The long-run share of time in up states",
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
        function = name = node.data
        if function == "infinity":
            return "_INF"
        if isinstance(function, PeriodCall):
            law, moves = period_arguments(function, args)
            rates = ", ".join(f"{edge}: {rate}" for edge, rate in moves.items())
            args = [self.timer(function.law, iter(law)), str(function.size), str(function.starts), f"{{{rates}}}"]
            name, args = "period", [*args, f"cyclic={function.cyclic}"]
        elif isinstance(function, RaceCall):
            values = iter(args[1:])
            args = [args[0], *(self.timer(law, values) for law in function.laws)]
            name, args = "race", [*args, f"power={function.power}"]
        elif isinstance(function, AgeingCall):
            name, args = "shared_age", list(map(_literal, ageing_arguments(function, args, self.timer)))
        self.used.add(name)
        return f"_{name}({', '.join(args)})"

    def law_sources(self) -> list[dict[str, object]]:
        """The formulas of each smooth law that the listings so far have used."""
        found: list[dict[str, object]] = []
        for form, name in self.laws.items():
            arguments = {argument.data: f"a{n}" for n, argument in enumerate(form.arguments, 1)}
            inner, formulas = _NumPy(arguments | {LOG_TIME.data: "u"}), log_formulas(form)
            roles = ["density", "survival"]
            if formulas.density is None or "shared_age" in self.used:
                roles += ["hazard", "log_survival", "log_density"]
            listings = {role: inner.listing([node]) for role in roles if (node := getattr(formulas, role)) is not None}
            if formulas.span:
                listings["span"] = inner.listing(formulas.span)
            self.used |= inner.used
            found.append({"name": name, "title": form.name, "arguments": [*arguments.values()], "listings": listings})
        return found


def _literal(value: object) -> str:
    """Nested lists and tuples as source. A text is source already."""
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, tuple):
        return f"({_literal(value[0])},)" if len(value) == 1 else f"({', '.join(map(_literal, value))})"
    return str(value)


def with_finite(program: MeasureProgram) -> list[Condition]:
    """The program's conditions, and that every other parameter is finite."""
    checked = {condition.value.data for condition in program.conditions if condition.value.op == "variable"}
    rest = [name for name in program.model.free if name not in checked]
    finite = [Condition(variable(name), "finite", f"'{name}' must be finite", program.model.place) for name in rest]
    return finite + program.conditions


def condition_message(condition: Condition) -> str:
    """What an exported function says when a condition fails."""
    if condition.test == "finite":
        return condition.message
    return f"{condition.message} (it depends on {', '.join(variables([condition.value])[:8])})"


def python_module(
    model: CheckedModel, compiled: bool = False, chain: Graph | None = None
) -> tuple[str, dict[str, str]]:
    """The module's source, and with `compiled` the measures that Numba cannot take, each with the cause.

    With the model's Markov `chain`, the module has its generator and the probabilities in time too.
    """
    program = build_program(model, all_phases=compiled)
    parameters, functions = identifiers(model.free), identifiers(model.measures)
    taken = set(parameters.values())
    dialect, conditions = _NumPy(parameters | {LAPLACE_S: "_laplace_s"}), with_finite(program)
    kernels = Kernels(program, parameters, conditions)
    left = {name: cause for name in functions if compiled and (cause := kernels.hindrance(name))}
    always_needed = set(variables(condition.value for condition in program.conditions))
    measures = []
    for position, (name, function) in enumerate(functions.items()):
        inputs = program.inputs(name)
        is_shared = program.measures[name] is program.discounted[name] and program.is_single
        measures.append(
            {
                "name": name,
                "function": function,
                "position": position,
                "title": measure_title(model, name),
                "meaning": f"Defined as {text}" if (text := model.measures[name].text) else _BUILT_IN[name],
                "bends": [parameters[x] for x in bending([program.measures[name]])],
                "inputs": [parameters[x] for x in inputs],
                "signature": [_keyword(model, x, parameters[x], x in inputs or x in always_needed) for x in model.free],
                "listing": None if is_shared else dialect.listing([program.measures[name]], taken),
                "kernel": kernels.kernel(name) if compiled and name not in left else None,
            }
        )
    checks = dialect.listing([condition.value for condition in conditions], taken)
    discounted = dialect.listing(list(program.discounted.values()), taken)
    ending = _chain_source(model, chain, dialect, parameters) if chain else ""
    laws = dialect.law_sources()
    wanted = {"require", "run", "slopes", *dialect.used, *kernels.used}
    if laws:
        wanted.add("Formulas")
    if compiled:
        wanted |= {"run_compiled", "ROW", "math"}
    sensitivity = names.unused("sensitivity", functions.values())
    runtime = runtime_source(wanted, functions.values(), kernels.calls.definitions())
    source = render(
        "module.py",
        model=model,
        parameters=parameters,
        measures=measures,
        checks=checks,
        tests=[(c.test, ascii(condition_message(c))) for c in conditions],
        discounted=discounted,
        is_single=program.is_single,
        block=program.block,
        runtime=runtime,
        laws=laws,
        compiled=compiled,
        sensitivity=sensitivity,
        signature_of_all=[_keyword(model, x, parameters[x], x in always_needed) for x in model.free],
        needs_scipy=not dialect.used.isdisjoint(("erfc", "log_erfc", "log_upper_gamma")),
    )
    return source + ending, left


def _chain_source(model: CheckedModel, chain: Graph, dialect: _NumPy, parameters: dict[str, str]) -> str:
    """The functions that give the generator, P_i(t) and its transform."""
    if len(chain.sites) > limits.FOLLOWED_STATES:
        raise TooLarge(f"the phases make more states than the limit of {limits.FOLLOWED_STATES:,}", model.place)
    row = {site: position for position, site in enumerate(chain.by_subscript)}
    position = {state.name: index for index, state in enumerate(model.states)}
    entries = [(f"_rates[{row[i]}, {row[j]}]", rate) for (i, j), rate in generator(chain).items()]
    entries += [(f"_start[{row[site]}]", chance) for site, chance in chain.start]
    nodes = [node for _, node in entries]
    public = ("STATES", "generator", "probabilities", "transforms")
    return render(
        "states.py",
        parameters=parameters,
        signature=[_keyword(model, name, parameters[name], name in variables(nodes)) for name in model.free],
        public={name: names.unused(name, model.measures) for name in public},
        states=list(position),
        rows=", ".join(row_names(chain)),
        state_of_row=[position[chain.states[site].name] for site in row],
        size=len(row),
        targets=[target for target, _ in entries],
        listing=dialect.listing(nodes, set(parameters.values())),
    )


def _keyword(model: CheckedModel, name: str, identifier: str, is_needed: bool) -> str:
    if name in model.defaults:
        return f"{identifier}={float(model.defaults[name])!r}"
    return identifier if is_needed else f"{identifier}=None"
