"""The particular case: the declared laws, and what the general formulas become under them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import sympy
from sympy import Expr

from derive.algebra.node import INFINITY, Node, is_named
from derive.algebra.precise import number_text
from derive.algebra.symbol import IN_PLACE, word
from derive.algebra.walk import ordered
from derive.document.blocks import Block, DeclaredName, EquationGroup, Inline, Paragraph, Section, listed
from derive.document.exposition import REGENERATIVE, Exposition
from derive.errors import TooLarge
from derive.kernel.atoms import Atom, Circuit, Transform
from derive.kernel.closed_forms import closed_form, with_laws
from derive.kernel.graph import build_graph
from derive.kernel.phases import is_phase_type
from derive.laws.base import Described, Distribution
from derive.laws.defined import Defined
from derive.model.records import CheckedModel
from derive.notation.arithmetic import quotient, size
from derive.notation.equations import Equation, equal
from derive.notation.forms import Forms
from derive.notation.symbols import NamedLaw, Notated, TimerRole, timer_call
from derive.solve.letters import S, T
from derive.solve.levels import Expanded, by_denominator, solve
from derive.wording import plural

_ONE_FRACTION = 16  # Past this many symbols, N and D get lines of their own.
_DENSITY_ALLOWANCE = 2  # In symbols.
_MOST_TERMS = 90  # A longer N/D in the parameters says less than the general one with its parts substituted.


def particular_section(text: Exposition) -> list[Block]:
    """The section on the particular case, or nothing if a law is missing or there is nothing to say."""
    model = text.model
    if model.missing_laws():
        return []
    forms = Forms(model, particular=True, letters=text.letters)
    forms.numbers, forms.step_letter = text.forms.numbers, text.forms.step_letter
    has_general = 1 in text.route.levels and not text.caveats
    blocks = _laws(text, forms) + (_parts(text, forms) if has_general else list(map(text.remarked, text.caveats)))
    if 3 in text.route.levels and (not has_general or is_phase_type(build_graph(model), model.shapes)):
        with text.listening() as remarks:
            quotients = _quotients(text, forms, has_general)
        blocks += quotients + remarks
    return [Section("Particular case", blocks, "particular")] if blocks else []


def _laws(text: Exposition, forms: Forms) -> list[Block]:
    """The declared laws by name, with a function of each in time, and its transform where that is short."""
    model, laws, functions = text.model, named_laws(text.model, forms), []
    for name, timer in model.timers.items():
        if timer.law:
            functions += _in_time(name, model.shapes[name], forms)
            if text.route.levels and (closed := closed_form(Transform(name), [S], model.shapes)):
                functions += [equal(timer_call(name, "transform", forms.s), x) for x in _tidied(closed, forms)]
    if not laws:
        return []
    words: list[Inline] = [f"Take the {plural(len(laws), 'law')} ", *listed(laws), "."]
    has_hazard = text.method == REGENERATIVE and any(function.sides[0].role == "hazard" for function in functions)
    lead: list[Inline] = [" With ", DeclaredName("h"), " for a hazard rate,"] if has_hazard else [" Then"]
    return text.display([*words, *lead], "laws", functions) or [Paragraph(words)]


def named_laws(model: CheckedModel, forms: Forms) -> list[Equation]:
    """Each timer that has a law, with that law's name and arguments."""
    laws = {name: timer.law.declared.map(model.resolve) for name, timer in model.timers.items() if timer.law}
    return [Equation((sympy.Symbol(name), _named_law(law.described(forms))), "~") for name, law in laws.items()]


def _named_law(described: object) -> NamedLaw | Equation | Expr:
    """A law as `Distribution.described` gives it: a name and its arguments, some of which are laws."""
    if isinstance(described, sympy.Rational) and not described.is_Integer:
        value = Fraction(described.p, described.q)
        digits = number_text(value)
        return sympy.Float(digits) if "/" not in digits and Fraction(digits) == value else described
    if isinstance(described, Expr):
        return described
    name, arguments = cast(Described, described)
    inner = tuple(map(_named_law, arguments))
    return equal(Notated(word(name[:-1])), *inner) if name.endswith("=") else NamedLaw(name, inner)


def _tidied(node: Node | None, forms: Forms) -> list[Expr]:
    """The formula, if there is one and it is short enough to print."""
    try:
        return [] if node is None else [forms.tidy(node)]
    except TooLarge:
        return []


def _in_time(timer: str, law: Distribution, forms: Forms) -> list[Equation]:
    """A formula that leaves no doubt about the law's arguments: a file's own, or else the shorter of two."""
    roles: Sequence[TimerRole] = (
        [cast(TimerRole, law.definition.kind)] if isinstance(law, Defined) else ["density", "survival"]
    )
    found = [
        equal(timer_call(timer, role, forms.t), value)
        for role in (() if law.knots else roles)
        for value in _tidied(getattr(law, role)(T), forms)
    ]
    own = [part for part in getattr(law, "parts", ()) if isinstance(part, Defined)]
    inner = [x for part in own for x in _in_time(part.name, part, forms)] if not found else []
    # Papers give the density, unless it is much the longer.
    if len(found) == 2 and size(found[0].sides[-1]) > size(found[1].sides[-1]) + _DENSITY_ALLOWANCE:
        return found[1:]
    return found[:1] + inner


def _depends_on_laws(symbol: Node) -> bool:
    """Whether the symbol's own definition holds a transform or an integral, and no s."""
    own = ordered(symbol.args, lambda node: is_named(node) and node.data != IN_PLACE)
    return any(isinstance(node.data, Atom) for node in own) and S not in ordered([symbol])


def _parts(text: Exposition, forms: Forms) -> list[Block]:
    """The symbols of the general results, under the laws."""
    needed = {node.data for node in ordered(text.used) if is_named(node)}
    wanted = [x for name, x in text.defined.items() if name in needed or not (text.is_brief or name.letter == "m")]
    symbols = list(filter(_depends_on_laws, wanted))
    values = with_laws([symbol.args[0] for symbol in symbols], text.model.shapes)
    found = [x for symbol, value in zip(symbols, values, strict=True) for x in forms.define(symbol, value)]
    words = ["The measures keep their forms", *text.cite(" ", *text.results), ". The quantities in them that"]
    return text.display([*words, " depend on the laws become"], "particular-parts", found)


def _under(nodes: Sequence[Node]) -> list[Node]:
    """All the nodes under these, also inside a polynomial."""
    rings = [node.data.ring for node in nodes if isinstance(node.data, Expanded)]
    return ordered([*nodes, *(generator for ring in rings for generator in ring.generators)])


def _quotients(text: Exposition, forms: Forms, has_general: bool) -> list[Block]:
    """Each N/D in the parameters alone, if it is short or there is no general form to fall back on."""
    model, letters, found = text.model, text.letters, list[Block]()
    for n, group in enumerate(by_denominator(model, [name for name in model.measures if letters.reward_of(name)]), 1):
        solution = solve(model, group, 3, _MOST_TERMS)
        nodes = [*(top for top, _ in solution.quotients.values()), solution.quotients[group[0]][1]]
        if nodes[0] is INFINITY or (not solution.expanded and has_general):
            continue
        if any(isinstance(node.data, Circuit) for node in _under(nodes)):
            words: list[Inline] = listed(forms.symbol(letters.measure_symbol(name)) for name in group)
            found.append(
                Paragraph(["For ", *words, ", a timer runs through a cycle of states, and only numbers are given."])
            )
            continue
        steps, values = ([], list(map(forms, nodes))) if solution.expanded else forms.program(nodes)
        is_short = not steps and max(map(size, values[:-1])) + size(values[-1]) <= _ONE_FRACTION
        names = [] if is_short else [*(forms.numbered("N") for _ in group), forms.numbered("D")]
        *tops, bottom = names or values
        symbols = [forms.symbol(letters.measure_symbol(name)) for name in group]
        results = [equal(symbol, quotient(top, bottom)) for symbol, top in zip(symbols, tops, strict=True)]
        found += text.display(
            "Likewise," if any(isinstance(x, EquationGroup) for x in found) else "In the parameters alone,",
            f"particular-{n}",
            results,
        )
        found += text.display("where", f"particular-{n}-parts", map(equal, names, values))
        excuse = "Written out, these are too long to print, so they are built up in steps:"
        found += text.display(excuse, f"particular-{n}-steps", steps)
    return found
