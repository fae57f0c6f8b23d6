"""Formulas that were misread or left unread, as the user has retyped them under `retyped` in a paper's side file.

An entry names its formula by what was read there. So one that no longer fits the paper is refused, not misplaced.
"""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from derive.errors import DeriveError, Place, quoted
from derive.model.fields import FieldReader
from derive.model.text import plain_spaces
from derive.model.yaml_tree import Fields, load_document
from derive.verify.source.blocks import MathsPiece
from derive.verify.source.equations import FormulaCutter, OpenFormula, finished
from derive.verify.source.transcript import Excerpt
from derive.verify.source.tree import Manuscript, PaperFormula, Sentence, UnreadPart

_RETYPABLE_KINDS = ("formula", "picture", "mathtype")
_NO_EQUATION = r"a retyped formula must be one whole equation, such as p_{01} = \lambda/\mu"


class FirstReading(NamedTuple):
    """What was `read` at some place, and which `occurrence` of that in the paper it is, counted from 1."""

    read: str
    occurrence: int = 1


class RetypedFormula(NamedTuple):
    """The LaTeX that the user gives for a formula, and the entry's place in the side file."""

    latex: str
    place: Place = Place()


def first_readings(manuscript: Manuscript) -> dict[PaperFormula | UnreadPart, FirstReading]:
    """Each equation outside a table, and each unread part that may be one, as a side file names it."""
    texts: dict[PaperFormula | UnreadPart, str] = {x: x.text for x in manuscript.equations if not x.sentence.cell}
    texts |= {part: part.signs or part.kind for part in manuscript.unread if part.kind in _RETYPABLE_KINDS}
    seen: Counter[str] = Counter()
    found = {}
    for part, text in texts.items():
        seen[_one_line(text)] += 1
        found[part] = FirstReading(_one_line(text), seen[_one_line(text)])
    return found


def load_retyped(paper: Path, beside: Path | None = None) -> dict[FirstReading, RetypedFormula]:
    """The entries of the file `beside`, or else of NAME.claims.yaml beside the paper."""
    file, reader = beside or paper.with_suffix(".claims.yaml"), FieldReader()
    document = load_document(file) if file.is_file() else None
    pairs = document.pairs if isinstance(document, Fields) else []
    listed = next((value for key, value in pairs if key.value.lower() == "retyped"), None)
    found = {}
    for entry in reader.items(listed, "retyped"):
        fields = reader.fields(entry, "a retyped formula", ("read", "as", "occurrence"), required=("read", "as"))
        read, latex, occurrence = (reader.text(fields.get(key), f"'{key}'") for key in ("read", "as", "occurrence"))
        if occurrence and not (occurrence.isdecimal() and len(occurrence) < 9):
            reader.complain(entry.place, f"the occurrence must be a whole number, not {quoted(occurrence)}")
        else:
            found[FirstReading(_one_line(read), int(occurrence or 1))] = RetypedFormula(latex, entry.place)
    reader.finish()
    return found


def retype(manuscript: Manuscript, entries: dict[FirstReading, RetypedFormula]) -> None:
    """Put each retyped formula into the manuscript, in the place of what was read."""
    parts = {reading: part for part, reading in first_readings(manuscript).items()} if entries else {}
    for reading, typed in entries.items():
        part = parts.get(reading)
        if isinstance(part, PaperFormula):
            positions = [position for member in part.members for position in member.excerpt.positions]
            new = _formula(manuscript, typed, part.sentence, positions)
            part.members, part.relations = new.members, new.relations
            manuscript.retyped.append(part)
        elif part and manuscript.sentences:
            _fill_gap(manuscript, part, typed)
        else:
            raise DeriveError(f"no formula of the paper is read as {quoted(reading.read)}", typed.place)
    vars(manuscript).pop("equations", None)  # It is cached.


def _one_line(text: str) -> str:
    return " ".join(plain_spaces(text).split())


def _formula(manuscript: Manuscript, typed: RetypedFormula, sentence: Sentence, positions: list[int]) -> PaperFormula:
    """The typed equation, with its characters spread over the positions of the printed one."""
    step = (len(positions) - 1) / max(len(typed.latex) - 1, 1)
    excerpt = Excerpt(typed.latex, tuple(positions[round(index * step)] for index in range(len(typed.latex))))
    found = finished(_equation(excerpt, typed.place), sentence, manuscript.transcript)
    if found is None:
        raise DeriveError(_NO_EQUATION, typed.place)
    return found


def require_equation(latex: str) -> None:
    """Refuse a text that cannot be given as a retyped formula."""
    _equation(Excerpt.made(latex, 0), Place())


def _equation(excerpt: Excerpt, place: Place) -> OpenFormula:
    found = [x for x in FormulaCutter().cut(MathsPiece(excerpt, is_display=True)) if not isinstance(x, str)]
    if len(found) != 1 or not any(placed.divides for placed in found[0].atoms[1:-1]):
        raise DeriveError(_NO_EQUATION, place)
    return found[0]


def _fill_gap(manuscript: Manuscript, gap: UnreadPart, typed: RetypedFormula) -> None:
    """Put a formula into the sentence where nothing was read: before any later formula, or else at its end."""
    earlier = [sentence for sentence in manuscript.sentences if sentence.location <= gap.location]
    sentence = earlier[-1] if earlier else manuscript.sentences[0]
    formula = _formula(manuscript, typed, sentence, [gap.location.position])
    later = [sentence.parts.index(other) for other in sentence.formulas if other.location > gap.location]
    sentence.parts.insert(later[0] if later else len(sentence.parts), formula)
    manuscript.formulas = sorted([*manuscript.formulas, formula], key=lambda other: other.location)
    manuscript.unread.remove(gap)
    manuscript.retyped.append(formula)
