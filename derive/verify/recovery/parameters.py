"""The laws and the values that a paper gives the timers and the parameters of a recovered model."""

from __future__ import annotations

from derive.verify.recovery.graph import Fact, RecoveredGraph, citation, written
from derive.verify.source.tree import Manuscript
from derive.verify.stated.laws import families_in, parameters_of, printed_law
from derive.verify.stated.values import ValueReader


def add_laws_and_values(manuscript: Manuscript, graph: RecoveredGraph) -> None:
    """Give each timer the first law, and each parameter the first value, that the paper states for it."""
    timers = sorted({arc.timer for arc in graph.arcs if arc.timer})
    graph.laws = dict.fromkeys(timers, Fact("", (), "arbitrary; give it a law to get numbers"))
    for formula in manuscript.equations:
        law = printed_law(formula, timers)
        if law and not law.is_definition and not graph.laws[law.timer].text:
            text = law.recognised()
            graph.laws[law.timer] = Fact(text or "", (formula,), "" if text else "its law there is not recognised")
    weights = [*(arc.weight for arc in graph.arcs), *graph.relations, *graph.relations.values()]
    used = {str(symbol) for weight in weights for symbol in weight.free_symbols} | graph.costs
    used = used.union(*(parameters_of(law.text) for law in graph.laws.values()))
    stated = [value for value in ValueReader(manuscript, used, {}).everything() if value.name in used]
    unit = next((value.amount.unit.single for value in stated if value.amount.unit), None)
    relations = {str(symbol): written(value) for symbol, value in graph.relations.items()}
    for name in sorted(used):
        own = sorted((value for value in stated if value.name == name), key=lambda x: (x.is_condition, x.is_guess))
        if name in relations:
            graph.values[name] = Fact(relations[name], (), "without this, the rows of the kernel would not add up")
        elif own and not (own[0].is_condition and own[0].amount.value == 0):
            first, text = own[0], own[0].amount.measured_in(unit)
            remarks = ["the first of several values"] if len({value.amount.value for value in own}) > 1 else []
            remarks += [f"with time in {unit.name}s"] if unit and text != first.amount.text else []
            graph.values[name] = Fact(text, (first.formula or first.sentence,), ", ".join(remarks))
            in_text = [x for x in own if not (x.sentence.table or x.is_condition or x.is_listed or families_in(x.case))]
            if len({value.amount.value for value in in_text}) > 1:
                graph.todo.append(f"the text gives {name} several values; the first is taken")
            if first.is_guess or first.is_condition:
                source = "a special case in" if first.is_condition else "the words of"
                graph.todo.append(f"{name} is {text} only by {source} {citation([first.sentence])}")
        else:
            graph.values[name] = Fact("", (), "the paper gives no value")
