"""The particular case: the declared laws, and what the general formulas become under them."""

from __future__ import annotations

from derive.algebra.node import INFINITY, Node, is_named
from derive.algebra.symbol import IN_PLACE
from derive.algebra.walk import ordered
from derive.document.blocks import Block, Inline, Paragraph, Section, listed
from derive.document.exposition import Exposition
from derive.kernel.atoms import Atom, Transform
from derive.kernel.closed_forms import closed_form, with_laws
from derive.kernel.graph import build_graph
from derive.kernel.phases import is_phase_type
from derive.notation import expression as ex
from derive.notation.expression import Equation, equal
from derive.notation.forms import Forms
from derive.solve.letters import S
from derive.solve.levels import by_denominator, solve

_MOST_TERMS = 90  # A longer N/D in the parameters says less than the general one with its parts substituted.


def particular_section(text: Exposition) -> list[Block]:
    """The section, or nothing if a law is missing or there is nothing to say."""
    model = text.model
    if model.missing_laws():
        return []
    forms = Forms(model, particular=True)
    forms.numbers = text.forms.numbers
    blocks = _laws(text, forms) + _parts(text, forms)
    if 3 in text.route.levels and (1 not in text.route.levels or is_phase_type(build_graph(model), model.shapes)):
        blocks += _quotients(text, forms)
    return [Section("Particular case", blocks, "particular")] if blocks else []


def _laws(text: Exposition, forms: Forms) -> list[Block]:
    model, laws, transforms = text.model, [], []
    for name, timer in model.timers.items():
        if timer.law:
            law = ex.LawCall(timer.law.family, tuple(forms(model.resolve(x)) for x in timer.law.arguments))
            laws.append(Equation((ex.Name(name), law), "~"))
            if text.route.levels and (closed := closed_form(Transform(name), [S], model.shapes)):
                transforms.append(equal(ex.TimerCall(name, "transform", forms.s), forms.tidy(closed)))
    if not laws:
        return []
    words: list[Inline] = [f"Take the law{'s' * (len(laws) > 1)} ", *listed(laws), "."]
    return text.display([*words, " Then"], "laws", transforms) or [Paragraph(words)]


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


def _quotients(text: Exposition, forms: Forms) -> list[Block]:
    """Each N/D in the parameters alone, if it is short or there is no general form to fall back on."""
    model, letters, found = text.model, text.letters, list[Block]()
    for n, group in enumerate(by_denominator(model, [name for name in model.measures if letters.reward_of(name)]), 1):
        solution = solve(model, group, 3, _MOST_TERMS)
        nodes = [*(top for top, _ in solution.quotients.values()), solution.quotients[group[0]][1]]
        if nodes[0] is INFINITY or (not solution.expanded and 1 in text.route.levels):
            continue
        steps, values = ([], list(map(forms, nodes))) if solution.expanded else forms.program(nodes)
        *tops, bottom = names = [*(forms.numbered("N") for _ in group), forms.numbered("D")]
        results = [
            equal(forms.symbol(letters.measure_symbol(x)), top / bottom) for x, top in zip(group, tops, strict=True)
        ]
        found += text.display("Likewise," if found else "In the parameters alone,", f"particular-{n}", results)
        found += text.display("where", f"particular-{n}-parts", map(equal, names, values))
        words = "Written out, these are too long to print, so they are built up in steps:"
        found += text.display(words, f"particular-{n}-steps", steps)
    return found
