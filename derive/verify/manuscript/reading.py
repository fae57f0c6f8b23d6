"""From a paper to its claims."""

from __future__ import annotations

from pathlib import Path

from derive import progress
from derive.errors import DeriveError, Place, Problem, unknown
from derive.model.records import CheckedModel
from derive.verify.claims import Claim, Claims, Source, load_claims
from derive.verify.manuscript.beside import load_hints
from derive.verify.manuscript.equations import find_equations
from derive.verify.manuscript.files import is_paper, open_manuscript
from derive.verify.manuscript.formulas import read_formulas
from derive.verify.manuscript.grids import find_grids
from derive.verify.manuscript.headings import take_parameter_tables
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.sorting import sort_equations
from derive.verify.manuscript.source import Manuscript
from derive.verify.manuscript.tables import read_tables


def load(path: Path, model: CheckedModel, beside: Path | None = None) -> Claims:
    """The claims of a paper or of a claims file. `beside` gives what a paper's text cannot tell."""
    if is_paper(path):
        return read_manuscript(open_manuscript(path), model, beside)
    if beside:
        raise DeriveError("only a paper takes a second file; this is a claims file", Place(str(path)))
    return load_claims(path, model)


def read_manuscript(manuscript: Manuscript, model: CheckedModel, beside: Path | None = None) -> Claims:
    """Every equation and table of the paper: as a claim, as a definition in one, or listed with a reason."""
    progress.report(f"reading {manuscript.path.name}")
    paper = Paper(manuscript, model, load_hints(manuscript.path, model, beside))
    equations, grids = find_equations(paper.outline), find_grids(paper.outline)
    found = sort_equations(paper, equations, grids)
    grids = take_parameter_tables(paper, grids)
    read_formulas(paper, found)
    tables = read_tables(paper, grids)
    claims = [claim for _, claim in sorted(paper.claims, key=lambda pair: pair[0])] + _unread(paper)
    if not equations and not grids:
        causes = ["no equations were found; they must be LaTeX, or Word's own", *(x.unchecked for x in claims)]
        raise DeriveError("; ".join(causes), Place(str(manuscript.path)))
    ids = [claim.id for claim in claims] + [table.id for table in tables]
    named = {name: hint.id for name, hint in paper.hints.tables.items()} | dict(paper.hints.skip)
    lost = [name for name in named if not any(x == name or x.startswith((f"{name}-", f"{name}[")) for x in ids)]
    if lost:
        raise DeriveError([Problem(unknown("id", name, ids), named[name].place) for name in lost])
    notes = [f"Of {len(equations)} equations found, {len(paper.served)} serve as definitions, laws or values."]
    notes += [f"The paper's {name} is read as {source.text}." for name, source in paper.renames.items()]
    notes += [f"{paper.hints.path.name} was read with the paper."] if paper.hints.path else []
    return Claims(manuscript.path.name, tuple(notes), tuple(claims), tuple(tables), ())


def _unread(paper: Paper) -> list[Claim]:
    """The parts of the paper that could not be seen at all, each as a claim that is not checked."""
    manuscript, whole = paper.manuscript, Place(str(paper.manuscript.path))
    parts = [("unread", place, reason) for place, reason in manuscript.remarks]
    if count := manuscript.objects:
        advice = "in Word, choose MathType > Convert Equations > to Office Math, or right-click one and convert it"
        parts.append(("mathtype", whole, f"{_counted(count, 'MathType object')} cannot be read; {advice}"))
    if count := manuscript.pictures:
        advice = "retype each equation, in Word with Insert > Equation"
        parts.append(
            ("pictures", whole, f"{_counted(count, 'small picture')} may be equations, and cannot be read; {advice}")
        )
    return [
        Claim(paper.identifier(name), Source(name, place), line=place.line, extracted=True, unchecked=reason)
        for name, place, reason in parts
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
