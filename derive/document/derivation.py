"""The derivation as a document: in full, or at the length of a paper with the rest as an appendix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from derive import limits
from derive.document import transitions
from derive.document.blocks import Block, Document, Paragraph, Section
from derive.document.exposition import Exposition
from derive.document.failure import TimeToFailure
from derive.document.glossary import notation_section
from derive.document.long_run import LongRun, combined_sections
from derive.document.numbers import numbers_section, sensitivity_table
from derive.document.particular import particular_section
from derive.document.system import model_section
from derive.errors import DeriveError
from derive.model.records import CheckedModel
from derive.model.settings import tie_branches
from derive.notation.equations import Equation
from derive.notation.latex import latex
from derive.notation.symbols import Notated

_UNKNOWNS = ("phi", "A", "B", "E")  # Their relations in time hold convolutions, and are no formulas.


class Derivation(NamedTuple):
    """The document and its equations, of which the first `general_count` hold for arbitrary laws."""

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


def derivation(model: CheckedModel) -> Derivation:
    """The whole derivation, with every step from the states to the tables."""
    return _derived(_exposition(model, is_brief=False))[0]


def paper(model: CheckedModel) -> tuple[Document, Document]:
    """The derivation as the field's papers give it, and an appendix with the steps that they leave out."""
    text = _exposition(model, is_brief=True)
    main, analyses = _derived(text)
    text.labels.clear()
    details: list[Block] = []
    if analyses and (kernel := transitions.transforms(text) + transitions.contributions(text)):
        details.append(Section("Transforms of the transition densities", kernel, "kernel"))
    details += [section for analysis in analyses for section in analysis.details()]
    if table := sensitivity_table(text):
        details.append(Section("Sensitivities", table, "slopes"))
    opening = "The notation is that of the main text." if details else "The main text leaves nothing out."
    return main.document, Document(
        f"Appendix: {main.document.title}", [Paragraph(opening), *details], "A.", text.forms.variables
    )


def _exposition(model: CheckedModel, is_brief: bool) -> Exposition:
    _require_at_most(len(model.reachable), limits.DOCUMENT_STATES, "states", model)
    text = Exposition(tie_branches(model), is_brief)
    if 1 in text.route.levels:
        passages = sum(len(text.notation.steady.row(site).exits) for site in text.notation.embedded)
        _require_at_most(passages, limits.DOCUMENT_PASSAGES, "passages between regenerative states", model)
    return text


def _require_at_most(count: int, limit: int, what: str, model: CheckedModel) -> None:
    if count > limit:
        message = f"{count:,} {what} are past a document's limit of {limit:,}; 'show', 'eval' and 'export' take more"
        raise DeriveError(message, model.place)


def _derived(text: Exposition) -> tuple[Derivation, list[TimeToFailure | LongRun]]:
    """The main document, and the analyses in it."""
    model, analyses, sections = text.model, list[TimeToFailure | LongRun](), list[Block]()
    if 1 in text.route.levels:
        analyses = [TimeToFailure(text), LongRun(text)]
        sections = transitions.kernel_sections(text) + [x for analysis in analyses for x in analysis.sections()]
    sections += combined_sections(text)
    general_count = len(text.printed)
    sections += particular_section(text)
    equations = list(text.printed)
    sections += numbers_section(text)
    # The notation comes first, but only now is it known which symbols it must explain.
    source = [Paragraph(f"The model is that of: {model.citation}")] if model.citation else []
    blocks = [*source, notation_section(text, equations), model_section(text), *sections]
    return Derivation(
        Document(model.title or model.name, blocks, variables=text.forms.variables), equations, general_count
    ), analyses
