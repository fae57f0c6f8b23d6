"""The particular part of the derivation: the declared laws, N/D under them, values, sensitivities and studies."""

from __future__ import annotations

import sympy

from derive.algebra.node import is_named
from derive.algebra.precise import number_text
from derive.algebra.symbol import IN_PLACE
from derive.algebra.walk import ordered
from derive.document.sections import Section
from derive.document.sheet import Sheet
from derive.errors import DeriveError
from derive.kernel.atoms import Atom, Transform
from derive.kernel.closed_forms import closed_form, with_laws
from derive.kernel.phases import is_phase_type
from derive.model import names
from derive.model.records import CheckedModel
from derive.numeric.evaluate import evaluate_measures
from derive.render import mathematics, tables, text
from derive.solve import functions
from derive.solve.letters import S
from derive.solve.levels import by_denominator, solve
from derive.solve.symbolic import Converter, Definition
from derive.study.sensitivity import sensitivities
from derive.study.sweep import run_study

_MOST_TERMS = 90


def particular_section(sheet: Sheet) -> Section:
    model, convert = sheet.model, Converter(sheet.model, particular=True)
    convert.numbers = sheet.convert.numbers
    laws, transforms = [], []
    for name, timer in model.timers.items():
        if timer.law:
            arguments = ", ".join(mathematics.flat(convert(model.resolve(x))) for x in timer.law.arguments)
            laws.append({"timer": names.latex(name), "family": timer.law.family, "arguments": arguments})
            if closed := closed_form(Transform(name), [S], model.shapes):
                transforms.append((functions.transform(name)(convert.s), convert.tidy(closed)))
    symbols = [
        symbol
        for label, symbol in sheet.symbols.items()
        if label.letter != "m"
        and S not in ordered([symbol])
        and any(
            isinstance(node.data, Atom) for node in ordered(symbol.args, lambda x: is_named(x) and x.data != IN_PLACE)
        )
    ]
    values = with_laws([symbol.args[0] for symbol in symbols], model.shapes)
    kernel = [x for symbol, value in zip(symbols, values, strict=True) for x in convert.define(symbol, value)]
    return {
        "laws": laws,
        "transforms": sheet.display(transforms),
        "kernel": sheet.display(kernel),
        "quotients": _quotients(sheet, convert) if is_phase_type(sheet.notation.graph, model.shapes) else [],
    }


def _quotients(sheet: Sheet, convert: Converter) -> list[Section]:
    """The MTSF, and then the long-run rewards over their shared D, in the parameters alone."""
    model, letters, found = sheet.model, sheet.letters, []
    for group in by_denominator(model, [name for name in model.measures if letters.reward_of(name)]):
        solution = solve(model, group, 3, _MOST_TERMS)
        nodes = [*(top for top, _ in solution.quotients.values()), solution.quotients[group[0]][1]]
        steps, values = ([], list(map(convert, nodes))) if solution.expanded else convert.program(nodes)
        if values[0].has(sympy.oo):
            continue
        symbols = [*(convert.numbered("N") for _ in group), convert.numbered("D")]
        parts: list[Definition] = list(zip(symbols, values, strict=True))
        results = [
            (convert.symbol(letters.measure_symbol(name)), top / symbols[-1])
            for name, top in zip(group, symbols, strict=False)
        ]
        groups = [[part] for part in parts] if solution.expanded else [parts]
        found.append(
            {"results": sheet.display(results), "parts": sheet.display(*groups), "steps": sheet.display(steps)}
        )
    return found


def values_section(sheet: Sheet) -> Section:
    model = sheet.model
    values = evaluate_measures(model)
    point = [[f"{names.latex(name)} = {text.tex_digits(number_text(value))}"] for name, value in model.defaults.items()]
    rows = [
        (
            tables.measure_title(model, name),
            sheet.letters.spelling.latex(sheet.letters.measure_symbol(name)),
            text.tex_number(value, 10),
        )
        for name, value in values.items()
    ]
    return {
        "point": mathematics.display([point]),
        "rows": rows,
        "sensitivities": _sensitivities(sheet),
        "studies": _studies(model),
    }


def _sensitivities(sheet: Sheet) -> list[Section]:
    """For the MTSF, the availability and each measure that combines others."""
    model, found = sheet.model, []
    for name in model.measures:
        if name in ("mtsf", "availability") or sheet.letters.reward_of(name) is None:
            try:
                ranked = sensitivities(model, name)
            except DeriveError:  # A law's rate is zero here, and no derivative exists at that edge.
                continue
            rows = [
                (
                    names.latex(entry.parameter),
                    text.tex_number(entry.derivative, 5),
                    text.tex_number(entry.elasticity, 5),
                )
                for entry in ranked
            ]
            found += [{"title": tables.measure_title(model, name), "rows": rows}] if rows else []
    return found


def _studies(model: CheckedModel) -> list[str]:
    found = []
    for study in model.studies:
        for table in run_study(model, study):
            found.append(tables.table_tex(model, table, study.title, study.fixed))
            found += [tables.figure_tex(model, table, study.title, study.fixed)] if study.figure else []
    return found
