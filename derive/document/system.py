"""The section that describes the model: its states and diagram, what is special in it, and how it is solved."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy

from derive import progress
from derive.algebra.node import variable
from derive.diagram.drawing import draw, own_name
from derive.document.blocks import (
    Block,
    DeclaredName,
    DiagramBlock,
    Inline,
    Paragraph,
    Reference,
    Section,
    TableBlock,
    Text,
    listed,
)
from derive.document.exposition import MARKOV, REGENERATIVE, SUPPLEMENTARY, Exposition
from derive.errors import TooLarge
from derive.kernel import routes
from derive.model.checks import regenerative_states
from derive.model.records import CheckedModel
from derive.model.states import State
from derive.notation.arithmetic import multiply
from derive.notation.symbols import timer_call


def model_section(text: Exposition) -> Section:
    """The model's notes, its start, its states and its diagram, and what is special in it."""
    model = text.model
    regenerative: Collection[int] = ()
    if text.method == REGENERATIVE:
        regenerative = text.notation.embedded if text.has_embedded_chain else regenerative_states(model)
    progress.report(f"{model.name}: drawing the diagram")
    picture = _diagram(text, regenerative)
    words: list[Inline] = [Reference("states"), " lists the states"]
    words += (
        [", and ", Reference("diagram"), " shows the transitions. "] if isinstance(picture, DiagramBlock) else [". "]
    )
    words += [*_start(text), *_out_of_service(text)]
    if text.method == MARKOV:
        words.append(" The formulas take every rate as positive.")
    elif text.route.levels:
        words.append(" The formulas take every rate as positive. Where one divides by a difference of rates, its limit")
        words.append(" applies when they are equal.")
    blocks = [
        *map(Paragraph, model.notes),
        Paragraph(words),
        *map(text.remarked, text.caveats),
        _states(text, regenerative),
        picture,
    ]
    has_equations = 1 in text.route.levels or text.method == MARKOV
    blocks += [] if isinstance(picture, DiagramBlock) or has_equations else [_transitions(text)]
    return Section(
        "The model", [*blocks, *_ties(text), *_instants(text), *_minimal_repair(text), *_route(text)], "model"
    )


def _start(text: Exposition) -> list[Inline]:
    model = text.model
    if len(model.start) == 1:
        return ["The system starts in ", text.state(model.start[0][0]), "."]
    chances: list[Text] = [
        ["in ", text.state(i), " with probability ", text.forms(model.resolve(x))] for i, x in model.start
    ]
    return ["The system starts ", *listed(chances), ". Each measure is the average over these first states."]


def _out_of_service(text: Exposition) -> list[Inline]:
    states = text.model.states
    resting = [text.state(site) for site in text.sites if not states[site].up and not states[site].failed]
    if not resting:
        return []
    consequence = "it counts against the availability, but does not end the time to failure."
    return [" In ", *listed(resting), f" the system is out of service without having failed: {consequence}"]


def _condition(state: State) -> str:
    return "up" if state.up else "down" if state.failed else "out of service"


def _states(text: Exposition, regenerative: Collection[int]) -> TableBlock:
    rows: list[list[Text]] = []
    for site in text.sites:
        state = text.model.states[site]
        verb = " continues)" if len(state.continues) == 1 else " continue)"
        continuing = [" (", *listed(map(DeclaredName, state.continues)), verb] if state.continues else []
        description = ": ".join(filter(None, [own_name(state), state.label]))
        answer: Text = ""
        if text.method == REGENERATIVE:
            answer = ["yes" if site in regenerative else "no", *continuing]
        elif text.method == SUPPLEMENTARY and (running := text.model.running[site]):
            answer = listed([DeclaredName(x), " (continues)" if x in state.continues else ""] for x in running)
        rows.append([text.state(site), description, _condition(state), answer, ", ".join(state.tags)])
    timing = "Regenerative" if text.method == REGENERATIVE else "Timers"
    headings, kinds = ("State", "Description", "System", timing, "Tags"), "lplpp"
    kept = [n for n in range(len(headings)) if any(row[n] != "" for row in rows)]
    columns = "".join(kinds[n] for n in kept)
    return TableBlock(
        [headings[n] for n in kept], [[row[n] for n in kept] for row in rows], columns, "The states.", "states"
    )


def _transitions(text: Exposition) -> TableBlock:
    """The table of transitions, for a model whose transitions neither a diagram nor a kernel shows."""
    model, rows = text.model, []
    for move in (move for site in text.sites for move in model.leaving[site]):
        fires = timer_call(move.timer, "density", text.forms.t) if move.timer else sympy.S.One
        rows.append(
            [text.state(move.source), text.state(move.target), multiply(text.forms(model.resolve(move.weight)), fires)]
        )
    return TableBlock(("From", "To", "Rate or density"), rows, "llp", "The transitions.", "transitions")


def _diagram(text: Exposition, regenerative: Collection[int]) -> Block:
    try:
        drawing = draw(_with_rates(text.model) if text.method == MARKOV else text.model, regenerative)
    except TooLarge as error:
        return Paragraph(f"There is no diagram, since {error.problems[0].message}.")
    kinds = ["Up states are rounded", "failed states are shaded boxes"]
    if any(state.condition == "out" for state in drawing.states):
        kinds.append("states out of service are dashed")
    if text.method == REGENERATIVE:
        kinds.append("regenerative states have a double border")
    return DiagramBlock(drawing, f"State diagram. {', '.join(kinds[:-1])}, and {kinds[-1]}.", "diagram")


def _with_rates(model: CheckedModel) -> CheckedModel:
    """The model as a Markov chain's diagram shows it: with the rate of each exponential timer in the timer's place."""
    chains = {name: timer.law.shape.phase_type for name, timer in model.timers.items() if timer.law}
    rates = {name: chain.exits[0] for name, chain in chains.items() if chain and chain.size == 1}
    moves = (replace(x, rate=rates[x.timer], timer=None) if x.timer in rates else x for x in model.transitions)
    return replace(model, transitions=tuple(moves))


def _ties(text: Exposition) -> list[Block]:
    """The order of fixed delays that end together, if the model gives one."""
    if len(text.model.ties) < 2:
        return []
    order = listed(map(DeclaredName, text.model.ties), ", then ")
    words: list[Inline] = ["Fixed delays that end at the same instant fire one after another, in the order ", *order]
    return [Paragraph([*words, ". One that an earlier firing stops or restarts does not fire."])]


def _instants(text: Exposition) -> list[Block]:
    model, rows, rules = text.model, list[list[Text]](), []
    for instant in model.instants:
        rules.append(len(rows))
        name = ": ".join(filter(None, [instant.name, instant.label]))
        sources = ", ".join(dict.fromkeys(entry.source for entry in instant.entries))
        for n, (site, chance) in enumerate(instant.outcomes):
            *_, value = text.forms.define(variable("chance"), model.resolve(chance))[-1].sides
            rows.append(["" if n else name, "" if n else sources, text.state(site), value])
    if not rows:
        return []
    words: list[Inline] = ["An instant state is left at once and disturbs no timer. So a transition into one is taken"]
    words += [" to lead straight to the lasting states of ", Reference("instants"), ", with its rate or probability"]
    words += [" multiplied by the one given there, in which any loop of instant states is summed."]
    headings = "Instant state", "Entered from", "Leads to", "Probability"
    table = TableBlock(headings, rows, "pplp", "Where the instant states lead.", "instants", rules)
    return [Section("Instant states", [Paragraph(words), table], "instant-states")]


def _minimal_repair(text: Exposition) -> list[Block]:
    model, t = text.model, text.forms.t
    repaired: dict[str, dict[int, None]] = {}
    for transition in (transition for site in text.sites for transition in model.leaving[site]):
        if transition.timer and transition.timer in model.kept(transition):
            repaired.setdefault(transition.timer, {})[transition.source] = None
    paragraphs = []
    for timer, sites in repaired.items():
        hazard = timer_call(timer, "density", t) / timer_call(timer, "survival", t)
        words: list[Inline] = ["When ", DeclaredName(timer), " fires in ", *listed(map(text.state, sites), " or ")]
        words += [", a minimal repair leaves its age as it was. At age ", t, " it goes on firing at its hazard rate, "]
        paragraphs.append(Paragraph([*words, hazard, ", whose integral gives the expected number of such repairs."]))
    return [Section("Minimal repair", paragraphs, "minimal-repair")] if paragraphs else []


_METHODS = {
    routes.PHASES: "A time that is exponential, Erlang or Lindley, or a mixture or sum of these, passes through phases"
    " that have no memory. With the phase as part of the state, the age of such a timer need not be carried.",
    routes.SHARED_AGE: "Every timer that runs between two regeneration points has run since the first of them. So each"
    " probability and mean time is an integral, over that one age, of the timers' densities and survival functions.",
    routes.SCHEDULE: "There is no closed form. Between two instants at which a delay ends the process is a Markov"
    " chain, so it is followed from each such instant to the next by a matrix exponential.",
    routes.CARRIED_AGES: "The process need not regenerate, and has no closed form. Watched at its events, it is a"
    " Markov chain on the states and the ages that are carried over. Its integral equations are solved on a grid of"
    " ages, and the error is estimated by refining the grid.",
    routes.SIMULATION: "There is no closed form, and no grid is practical. The values below are estimates from"
    " simulated histories, but for long-run measures that depend on the laws through their means alone.",
}


def _route(text: Exposition) -> list[Block]:
    if text.route.name == routes.NONE or text.method != REGENERATIVE:
        return []
    words = f"{text.route.sentence} {_METHODS[text.route.name]}"
    if text.route.is_exact and 1 not in text.route.levels:
        words += " For arbitrary laws this model has no formulas, so the results are for the declared laws alone."
    return [Section("Timers that overlap", [text.remarked(words)], "route")]
