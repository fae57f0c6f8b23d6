"""The measures as one C99 file that needs only the standard library."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from fractions import Fraction

from derive.algebra.node import Node
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.export.listing import Dialect, Listing
from derive.export.python import with_finite
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.model import names
from derive.model.records import CheckedModel
from derive.numeric.calls import period_arguments
from derive.numeric.program import LAPLACE_S, build_program
from derive.render.tables import measure_title
from derive.render.templates import render

_RESERVED = """auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
    asm typeof bool true false linux unix i386 NAN INFINITY NULL HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT math_errhandling
    EXIT_FAILURE EXIT_SUCCESS RAND_MAX MB_CUR_MAX BYTE_ORDER BIG_ENDIAN LITTLE_ENDIAN""".split()
_TESTS = {
    "finite": "isfinite({0})",
    "nonnegative": "isfinite({0}) && {0} >= 0",
    "positive": "isfinite({0}) && {0} > 0",
    "probability": "{0} >= 0 && {0} <= 1 + 1e-12",
    "one": "fabs({0} - 1) <= 1e-12",
    "nonzero": "isfinite({0}) && {0} != 0",
    "whole": "fabs({0} - round({0})) < 1e-9",
}


def ascii_identifiers(spellings: Iterable[str], reserved: Collection[str]) -> dict[str, str]:
    """A distinct ASCII identifier for each name, none of them reserved."""
    found: dict[str, str] = {}
    for name in spellings:
        word = re.sub(r"\W", "_", names.ascii_letters(name))
        word = word if word[:1].isalpha() else f"m{word}"
        found[name] = names.unused(word, {*reserved, *found.values()})
    return found


class _C(Dialect):
    def __init__(self, variables: dict[str, str]) -> None:
        super().__init__(variables)
        self.used: set[str] = set()

    def number(self, value: Fraction) -> str:
        return super().number(value).replace("inf", "INFINITY")

    def call(self, node: Node, args: list[str]) -> str:
        function = node.data
        if function == "infinity":
            return "INFINITY"
        if not isinstance(function, PeriodCall):
            self.used.add(function)
            return f"{'tgamma' if function == 'gamma' else function}({', '.join(args)})"
        self.used.add("period")
        law, moves = period_arguments(function, args)
        edges = ", ".join(f"{{{source}, {target}, {rate}}}" for (source, target), rate in moves.items()) or "{0, 0, 0}"
        sizes = f"{function.size}, {function.starts}, {len(moves)}"
        return f"{law[0]}, {law[1] if len(law) > 1 else 0}, {sizes}, (const struct move[]){{{edges}}}"

    def body(self, outputs: list[Node]) -> Listing:
        """The listing, with each assignment's text a whole statement."""
        listing = self.listing(outputs)
        statements = [
            (name, node, f"double {name}[{2 * node.data.size * node.data.starts}]; period({name}, {text});")
            if isinstance(node.data, PeriodCall)
            else (name, node, f"const double {name} = {text};")
            for name, node, text in listing.assignments
        ]
        return Listing(statements, listing.results)


def c_file(model: CheckedModel) -> str:
    program = build_program(model, all_phases=True)
    for node in ordered(program.measures.values()):
        if isinstance(node.data, RaceCall | AgeingCall):
            cause = "a race between timers"
        elif isinstance(node.data, PeriodCall) and node.data.law.smooth:
            cause = f"the {node.data.law.smooth[0].name} law beside exponential moves"
        else:
            continue
        raise DeriveError(f"{cause} needs quadrature, which the C export lacks; export to Python instead", model.place)
    macros = [name for name in model.free if re.match(r"(M|FP|MATH)_[A-Z0-9]", name)]
    fields = ascii_identifiers(model.free, [*_RESERVED, *macros])
    dialect = _C({name: f"p->{field}" for name, field in fields.items()} | {LAPLACE_S: "laplace_s"})
    conditions = [
        c for c in with_finite(program) if c.test != "finite" or c.value.args or c.value.data in model.defaults
    ]
    checks = dialect.body([condition.value for condition in conditions])
    functions = ascii_identifiers(model.measures, ["parameters", "defaults"])
    measures = [
        {
            "function": function,
            "title": measure_title(model, name),
            "body": Listing([], [f"discounted(p, 0, {n})"])
            if program.is_single
            else dialect.body([program.measures[name]]),
        }
        for n, (name, function) in enumerate(functions.items())
    ]
    return render(
        "measures.c",
        model=model,
        prefix=ascii_identifiers([model.name], ())[model.name],
        fields=fields,
        defaults={name: repr(float(value)) for name, value in model.defaults.items()},
        measures=measures,
        discounted=dialect.body(list(program.discounted.values())),
        checks=checks,
        tests=[_TESTS[c.test].format(f"({text})") for c, text in zip(conditions, checks.results, strict=True)],
        used=dialect.used,
    )
