"""The measures as one C99 file that needs only the standard library."""

from __future__ import annotations

from fractions import Fraction

from derive.algebra.node import Node
from derive.errors import DeriveError
from derive.export.c_names import ascii_identifiers, field_names
from derive.export.python import with_finite
from derive.export.runtime_source import runtime_definitions
from derive.export.scalar import IN_MATH, ScalarCalls, comparisons, obstacle
from derive.export.translate import c_name, c_source
from derive.model.checks import Condition
from derive.model.records import CheckedModel
from derive.notation.listing import Dialect, Listing
from derive.notation.words import measure_title
from derive.numeric.calls import RuntimeCall
from derive.numeric.program import LAPLACE_S, build_program, without_warning
from derive.numeric.runtime.driver import DISCOUNTS, NEARER, SETTLED
from derive.render.templates import render


class _C(Dialect):
    def __init__(self, variables: dict[str, str]) -> None:
        super().__init__(variables)
        self.used: set[str] = set()
        self.calls, self.work = ScalarCalls(), 0

    def number(self, value: Fraction) -> str:
        return super().number(value).replace("inf", "INFINITY")

    def call(self, node: Node, args: list[str]) -> str:
        function = node.data
        if function == "infinity":
            return "INFINITY"
        if function in IN_MATH:
            return f"{'tgamma' if function == 'gamma' else IN_MATH[function]}({args[0]})"
        if not isinstance(function, RuntimeCall):
            self.used.add(f"scalar_{function}")
            return f"{c_name(f'scalar_{function}')}({', '.join(args)})"
        flat = self.calls.flat(function, args)
        self.used.add(flat.function)
        self.work = max(self.work, flat.work)
        given = ", ".join(map(str, flat.given))
        return f"double @[{flat.results}]; {c_name(flat.function)}(@, (double[]){{{given}}}, work);"

    def body(self, outputs: list[Node]) -> Listing:
        """The listing, with each assignment's text a whole statement."""
        listing = self.listing(outputs)
        statements = [
            (name, node, text.replace("@", name) if "@" in text else f"const double {name} = {text};")
            for name, node, text in listing.assignments
        ]
        return Listing(statements, listing.results)


def _is_on_unset_value(model: CheckedModel, condition: Condition) -> bool:
    """Whether it only asks that a parameter with no value be finite. That is NAN until a measure needs it."""
    return condition.test == "finite" and not condition.value.args and condition.value.data not in model.defaults


def c_file(model: CheckedModel) -> str:
    """The source of the file. Raises `DeriveError` for a law that has no formula."""
    program = build_program(model, all_phases=True)
    if cause := obstacle(program.discounted.values()):
        raise DeriveError(f"the C export cannot take this model: {cause}; export to Python instead", model.place)
    fields = field_names(model.free)
    dialect = _C({name: f"p->{field}" for name, field in fields.items()} | {LAPLACE_S: "laplace_s"})
    conditions = [condition for condition in with_finite(program) if not _is_on_unset_value(model, condition)]
    checks = dialect.body([condition.value for condition in conditions])
    functions = ascii_identifiers(model.measures, ["parameters", "defaults"])
    measures = [
        {
            "function": function,
            "title": measure_title(model, name),
            "body": Listing([], [f"discounted(p, 0, {n}, work)"])
            if program.is_single
            else dialect.body([without_warning(program.measures[name])]),
            "may_cancel": program.may_cancel(name),
        }
        for n, (name, function) in enumerate(functions.items())
    ]
    discounted = dialect.body(list(program.discounted.values()))
    tests = [comparisons(c.test, f"({text})") for c, text in zip(conditions, checks.results, strict=True)]
    return render(
        "measures.c",
        model=model,
        prefix=ascii_identifiers([model.name], ())[model.name],
        fields=fields,
        defaults={name: repr(float(value)) for name, value in model.defaults.items()},
        measures=measures,
        discounted=discounted,
        discounts=DISCOUNTS,
        nearer=NEARER,
        settled=SETTLED,
        checks=checks,
        tests=[" && ".join(parts) for parts in tests],
        runtime=c_source(dialect.used, {**runtime_definitions(), **dialect.calls.definitions()}),
        work=dialect.work,
    )
