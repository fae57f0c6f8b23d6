"""The busy periods, the counts and the profit of a recovered model, where the paper's relations give them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import pairwise

import sympy

from derive.algebra.node import Node, variable
from derive.errors import DeriveError
from derive.model import names
from derive.verify.meanings.catalogue import jobs_in, kinds_named
from derive.verify.meanings.phrases import stems, usage
from derive.verify.reading.arithmetic import read_arithmetic
from derive.verify.reading.symbols import PrintedSymbol, symbols_in
from derive.verify.recovery.evidence import KernelEvidence, RelationFamily, StateRelation, is_of_path
from derive.verify.recovery.graph import Fact, Path, RecoveredGraph, Sources, written
from derive.verify.recovery.kernel_formula import in_sympy
from derive.verify.recovery.states import path_in
from derive.verify.source.tree import PaperFormula
from derive.verify.stated.values import values_of
from derive.wording import listed

Step = tuple[int, int]
_LETTERS = ("A", "B", "V", "N", "E", "R")  # In a profit, these are measures and never costs.


def add_measures(evidence: KernelEvidence, graph: RecoveredGraph) -> None:
    """Tag the states and the transitions of each family of relations, and add the profit if all its terms are known."""
    meant = {("A", ""): "availability"} | {
        (x.stem, x.tag): "availability" for x in evidence.families if x.kind == "availability"
    }
    for family in evidence.families:
        if family.kind not in ("busy", "count"):
            continue
        name, words = _name_of(evidence, graph, family)
        tag = _tag_busy if family.kind == "busy" else _tag_counted
        if sources := tag(evidence, graph, family, name):
            graph.measures[name] = Fact(f"{'time' if family.kind == 'busy' else 'count'}({name})", sources)
            graph.meanings |= {name: words} if words else {}
            meant[family.stem, family.tag] = name
        else:
            graph.omitted.append(Fact(words or name, (family.first,), "its relations do not tell what it counts"))
    for formula in evidence.equations:
        texts = (formula.members[0].text, formula.sentence.words_before(formula), formula.sentence.section.title)
        is_profit = any("profit" in kinds_named(text) for text in texts)
        has_availability = any(x.stem == "A" for x in evidence.symbols(formula.members[-1].text) if x.argument != "t")
        if is_profit and has_availability and _add_profit(evidence, graph, formula, meant):
            return


def _name_of(evidence: KernelEvidence, graph: RecoveredGraph, family: RelationFamily) -> tuple[str, str]:
    """A name such as busy_repair or visits, and the paper's words for the measure if they are its alone."""
    alike = [other for other in evidence.families if other.kind == family.kind]
    section = family.first.sentence.section
    has_own_section = sum(other.first.sentence.section is section for other in alike) == 1
    words = evidence.words_of(family.first)
    texts = [section.title, *words[:2]] if has_own_section else words[:2]
    jobs = next((found for text in texts if (found := jobs_in(text))), frozenset())
    named = [word for word in usage()["jobs"] if stems(word)[0] in jobs]
    job = "visit" if "visit" in named else "".join(named if len(named) == 1 else [])
    if family.kind == "busy":
        name = "busy" if len(alike) == 1 and not family.tag else f"busy_{job or family.tag or family.stem}"
    else:
        name = {"fail": "failures", "": f"count_{family.stem}{family.tag}"}.get(job, f"{job}s")
    is_titled = has_own_section and len(jobs_in(section.title)) <= 1 and family.kind in kinds_named(section.title)
    title = section.title.lower().lstrip("0123456789. ") if is_titled else ""
    return names.unused(re.sub(r"\W", "", name), graph.measures, "2"), title


def _tag_busy(evidence: KernelEvidence, graph: RecoveredGraph, family: RelationFamily, name: str) -> Sources:
    """The states whose relation has a W_i are busy, and so is one in which their job goes on."""
    busy = {x.state: x.formula for x in family.relations if x.gain and not _is_busy_only_later(evidence, x)}
    told = {relation.state for relation in family.relations}
    section = family.first.sentence.section
    if not told and sum(x.kind == "busy" and x.first.sentence.section is section for x in evidence.families) == 1:
        # One relation for all states, and the W_i that are not zero.
        gains = [(n, x) for n, entries in evidence.of_state.items() for x in entries if x.symbol.stem == "W"]
        busy = {n: x.formula for n, x in gains if x.formula.sentence.section is section and "0" not in x.values}
        told = set(graph.regenerative or (n for n, state in graph.states.items() if not state.continues))
    if not busy or not busy.keys() <= graph.states.keys():
        return ()
    jobs = {timer for state in busy for timer in graph.running(state)}
    others = {timer for state in told - busy.keys() for timer in graph.running(state)}
    for number, state in graph.states.items():
        running = graph.running(number)
        is_open = number not in told and number not in busy
        is_busy = number in busy or (is_open and bool(running & (jobs - others)))
        if is_busy:
            state.tags.append(name)
        is_sure = set(state.continues) & (jobs - others) if is_busy else running and running <= others - jobs
        if is_open and not is_sure:
            state.todo.append(
                f"no relation tells whether it counts for {name}; {'yes' if is_busy else 'no'} is supposed"
            )
    return tuple(busy.values())


def _is_busy_only_later(evidence: KernelEvidence, relation: StateRelation) -> bool:
    """Whether each term of a state's W_i starts with a step out of it, so that the job begins in a later state."""
    terms = evidence.gain_terms(relation)
    return bool(terms) and all(any(map(is_of_path, symbols_in(term))) for term in terms)


def _tag_counted(evidence: KernelEvidence, graph: RecoveredGraph, family: RelationFamily, name: str) -> Sources:
    """Tag one step of each counted passage, and none of any other."""
    kernels = [(kernel, x.counts or not x.goes_on) for y in family.relations for x in y.terms for kernel in x.kernels]
    for relation in (relation for relation in family.relations if relation.gain):
        gains = [list(symbols_in(term)) for term in evidence.gain_terms(relation)]
        if not gains or any(len(symbols) != 1 for symbols in gains):
            return ()
        kernels += [(symbol, True) for (symbol,) in gains]
    counts: dict[Path, bool] = {}
    for kernel, is_counted in kernels:
        if not (path := path_in(evidence, graph, kernel)):
            return ()
        counts[path] = counts.get(path, False) or is_counted
    uncounted = {step for path, is_counted in counts.items() if not is_counted for step in pairwise(path)}
    counted = [list(pairwise(path)) for path, is_counted in counts.items() if is_counted]
    # What is counted at a timer is its end, such as a repair; and what is counted at a rate is a start, such as a call.
    ends_jobs = any(arc.timer for steps in counted if len(steps) == 1 for arc in graph.between(*steps[0]))
    for order in (-1, 1) if ends_jobs else (1, -1):
        tagged = {next((step for step in steps[::order] if step not in uncounted), None) for steps in counted}
        if all(sum(step in tagged for step in steps) == 1 for steps in counted):
            for arc in (arc for arc in graph.arcs if (arc.source, arc.target) in tagged):
                arc.tags.append(name)
            embedded = {x.state for other in evidence.families if other.kind == "availability" for x in other.relations}
            if untold := sorted(embedded - {relation.state for relation in family.relations}):
                states = listed([f"S{state}" for state in untold], "or")
                graph.todo.append(f"the paper has no relation for {name} in {states}; nothing is counted there")
            return tuple(relation.formula for relation in family.relations) if tagged else ()
    return ()


def _add_profit(
    evidence: KernelEvidence, graph: RecoveredGraph, formula: PaperFormula, meant: Mapping[tuple[str, str], str]
) -> bool:
    """Add the profit, or say why not. Gives False if the formula is no sum of measures with their costs."""
    missing: list[str] = []
    # What the paper has a formula for is a measure, whatever its letter.
    heads = (evidence.head(x.members[0].text) for x in evidence.equations if not values_of(x) and x is not formula)
    defined = {(head.stem, head.subscript) for head in heads if head and head.stem[0].isupper()}

    def measure(symbol: PrintedSymbol) -> Node | None:
        name = meant.get((symbol.stem, symbol.tag))
        is_from_start = symbol.subscript in ("", "0", "10", "infty", "ss", str(min(graph.states)))
        if name and is_from_start:
            return variable(name)
        if name or symbol.stem in _LETTERS or (symbol.stem, symbol.subscript) in defined:
            missing.append(symbol.latex)
            return variable(symbol.name)
        return None

    def at_infinity(symbol: PrintedSymbol) -> Callable[[Node], Node] | None:
        value = measure(symbol)
        return None if value is None else lambda _: value

    try:
        words = {stem for stem, _ in (*meant, *defined)}
        node = read_arithmetic(
            formula.members[-1].text, is_word=words.__contains__, value_of=measure, function_of=at_infinity
        )
        value = in_sympy(node)
    except DeriveError:
        return False
    if missing:
        graph.omitted.append(
            Fact("profit", (formula,), f"it has {', '.join(dict.fromkeys(missing))}, for which there is no measure")
        )
    else:
        graph.costs = {str(symbol) for symbol in value.free_symbols} - set(meant.values())
        is_cost = sympy.expand(value).coeff(sympy.Symbol("availability")).could_extract_minus_sign()
        graph.measures["cost" if is_cost else "profit"] = Fact(written(value), (formula,))
    return True
