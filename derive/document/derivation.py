"""The derivation as a document: in full, or at the length of a paper with the rest as an appendix."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from derive import limits
from derive.document import transitions
from derive.document.blocks import Block, Document, Paragraph, Section
from derive.document.exposition import MARKOV, REGENERATIVE, SUPPLEMENTARY, Exposition
from derive.document.failure import TimeToFailure
from derive.document.glossary import Entry, notation_section
from derive.document.long_run import LongRun, combined_sections
from derive.document.numbers import numbers_section, sensitivity_table
from derive.document.particular import particular_section
from derive.document.states.markov import MarkovMethod
from derive.document.states.supplementary import SupplementaryMethod
from derive.document.system import model_section
from derive.errors import DeriveError, unknown
from derive.kernel.graph import build_graph
from derive.kernel.routes import NoClosedForm, has_kernel
from derive.model.records import CheckedModel
from derive.model.settings import tie_branches
from derive.notation.equations import Equation
from derive.notation.latex import latex
from derive.notation.symbols import Notated
from derive.solve.measures import general
from derive.solve.state_equations import NotMarkov, markov_chain

Analysis = TimeToFailure | LongRun | MarkovMethod | SupplementaryMethod
_BY_STATES: dict[str, type[MarkovMethod | SupplementaryMethod]] = {
    MARKOV: MarkovMethod,
    SUPPLEMENTARY: SupplementaryMethod,
}
_UNKNOWNS = ("phi", "A", "B", "E")  # Their relations in time hold convolutions, and are no formulas.


class Derivation(NamedTuple):
    """The document and its equations, of which the first `general_count` are the regenerative method's general ones."""

    document: Document
    equations: Sequence[Equation]
    general_count: int

    @property
    def general(self) -> list[tuple[str, str]]:
        """The first and the last side, in LaTeX, of each formula for arbitrary laws."""
        return list(_sides(self.equations[: self.general_count]))

    @property
    def particular(self) -> list[tuple[str, str]]:
        """The first and the last side, in LaTeX, of each formula for the declared laws."""
        return list(_sides(self.equations[self.general_count :]))


def _sides(equations: Sequence[Equation]) -> Iterator[tuple[str, str]]:
    for equation in equations:
        left = equation.sides[0]
        is_relation = isinstance(left, Notated) and left.record.letter in _UNKNOWNS and left.record.argument == "t"
        if not is_relation:
            yield latex(left), latex(equation.sides[-1])


def derivation(model: CheckedModel, method: str = REGENERATIVE) -> Derivation:
    """The whole derivation by one of the three methods, with every step from the states to the tables."""
    return _derived(_exposition(model, False, method))[0]


def paper(model: CheckedModel, method: str = REGENERATIVE) -> tuple[Document, Document]:
    """The derivation as the field's papers give it, and an appendix with the steps that they leave out."""
    text = _exposition(model, True, method)
    main, analyses = _derived(text)
    text.labels.clear()
    details: list[Block] = []
    if text.has_embedded_chain and (kernel := transitions.transforms(text) + transitions.contributions(text)):
        details.append(Section("Transforms of the transition densities", kernel, "kernel"))
    details += [section for analysis in analyses for section in analysis.details()]
    if table := sensitivity_table(text):
        details.append(Section("Sensitivities", table, "slopes"))
    opening = "The notation is that of the main text." if details else "The main text leaves nothing out."
    title = f"Appendix: {main.document.title}"
    return main.document, replace(main.document, title=title, blocks=[Paragraph(opening), *details], prefix="A.")


def _exposition(model: CheckedModel, is_brief: bool, method: str) -> Exposition:
    if method != REGENERATIVE and method not in _BY_STATES:
        raise DeriveError(unknown("method", method, [REGENERATIVE, *_BY_STATES]))
    _require_at_most(len(model.reachable), limits.DOCUMENT_STATES, "states", model)
    text = Exposition(tie_branches(model), is_brief, method)
    if text.has_embedded_chain:
        passages = sum(len(text.notation.steady.row(site).exits) for site in text.notation.embedded)
        _require_at_most(passages, limits.DOCUMENT_PASSAGES, "passages between regenerative states", model)
    return text


def _require_at_most(count: int, limit: int, what: str, model: CheckedModel) -> None:
    if count > limit:
        message = f"{count:,} {what} are past a document's limit of {limit:,}; 'show', 'eval' and 'export' take more"
        raise DeriveError(message, model.place)


def _by_states(text: Exposition) -> MarkovMethod | SupplementaryMethod:
    """The writer of the method that was asked for. A model that it cannot take is refused, with one that can."""
    try:
        found = _BY_STATES[text.method](text)
    except NoClosedForm as error:
        cause = error.problems[0].message
        if text.method == SUPPLEMENTARY:
            cause = _why_not_one_age(text, cause)
        elif isinstance(error, NotMarkov) and cause.endswith("has no law"):
            cause += " (--law gives it one)"
        message = f"--method {text.method} cannot take this model: {cause}; {_other_methods(text)}"
        raise NoClosedForm(message, error.problems[0].place) from None
    _require_at_most(len(found.graph.sites), limits.DOCUMENT_STATES, "states and phases", text.model)
    moves = sum(len(found.graph.moves[site]) for site in found.graph.sites)
    _require_at_most(moves, limits.DOCUMENT_PASSAGES, "transitions", text.model)
    return found


def _why_not_one_age(text: Exposition, message: str) -> str:
    if 2 in text.route.levels:
        return message.partition(";")[0]
    if has_kernel(build_graph(text.model)):
        return "its states form a cycle while several timers run, so the equations have no closed solution"
    return "timers of different ages overlap, so one supplementary variable is not enough"


def _other_methods(text: Exposition) -> str:
    """Which of the other methods take the model."""
    tests: dict[str, Callable[[CheckedModel], object]] = {MARKOV: markov_chain, SUPPLEMENTARY: general}
    able = []
    for method in (method for method in tests if method != text.method):
        with suppress(DeriveError):
            tests[method](text.model)
            able.append(f"--method {method}")
    if text.route.levels or able:
        return f"use {' or '.join([*able, f'--method {REGENERATIVE}'])}"
    return f"--method {REGENERATIVE} gives its numbers, without formulas"


def _derived(text: Exposition) -> tuple[Derivation, list[Analysis]]:
    """The main document, and the analyses in it."""
    model, analyses, sections = text.model, list[Analysis](), list[Block]()
    entries, symbol_names = list[Entry](), dict[object, str]()
    if text.method == REGENERATIVE:
        if text.has_embedded_chain:
            analyses = [TimeToFailure(text), LongRun(text)]
            sections = transitions.kernel_sections(text) + [x for analysis in analyses for x in analysis.sections()]
        sections += combined_sections(text)
        general_count = len(text.printed)
        sections += particular_section(text)
    else:
        method = _by_states(text)
        analyses, sections, entries, symbol_names = [method], method.sections(), method.notation(), method.symbol_names
        general_count = 0
    equations = list(text.printed)
    sections += numbers_section(text)
    # The notation comes first, but only now is it known which symbols it must explain.
    source = [Paragraph(f"The model is that of: {model.citation}")] if model.citation else []
    blocks = [*source, notation_section(text, equations, entries), model_section(text), *sections]
    variables = (*text.forms.variables, *([text.letters.spelling.x] if text.method == SUPPLEMENTARY else []))
    document = Document(model.title or model.name, blocks, variables=variables, symbol_names=symbol_names)
    return Derivation(document, equations, general_count), analyses
