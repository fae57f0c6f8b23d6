"""What the headings and the caption of a table say: parameters, settings and measures."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from derive.model import names
from derive.model.records import Setting
from derive.verify.manuscript.bindings import long_run
from derive.verify.manuscript.cases import Stated, law_names, value_in
from derive.verify.manuscript.grids import Cell, Grid, plain_text
from derive.verify.manuscript.measures import kinds_in
from derive.verify.manuscript.mentions import symbol_of
from derive.verify.manuscript.paper import Paper
from derive.verify.reading.denotation import denotes

_NAME = r"[^\W\d]\w*"
_VALUE = r"[-+]?(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+|\s*\*\s*10\^-?\d+|/\d+)?"
_LAW = r"[A-Za-z_ ]+\((?:[^()]|\([^()]*\))*\)"
_SETTING = re.compile(rf"({_NAME})\s*(?:=|(?:∼|~|:)(?=\s*{_LAW}))\s*({_LAW}|{_VALUE}(?![\w/^(]|\.\d))")
AGAINST = re.compile(
    r"(?i)\b(?:vs\b|v/s|versus|against|with respect to|w\.r\.t|as a function of|for (?:different|various))"
)
NOT_THE_MEASURE = re.compile(
    r"(?i)sensitiv|derivativ|elasticit|simulat|estimat|posterior|optim|error|interval|differen(?:ce|tial)|∂"
)
_FILLER = re.compile(
    r"(?i)\b(?:base(?:line)?|values?|exact|analytic(?:al)?|distributions?|laws?|case"
    r"|and|with|for|at|when|of|the|in|hours?|hrs?|days?|symbol|measures?|s\.? ?no)\b"
)
CURVES = {"R(t)": r"(?i)(?<!un)reliability(?! (?:measure|charac|indi))|\bR(?:_0)?\(t\)", "A(t)": r"\bA(?:_0)?\(t\)"}


@dataclass
class Label:
    """What some headings say of the cells under or beside them. `unread` is whatever else they say."""

    settings: list[Setting] = field(default_factory=list)
    quantity: str = ""
    parameter: str = ""
    words: str = ""
    unread: str = ""


def take_parameter_tables(paper: Paper, grids: Sequence[Grid]) -> list[Grid]:
    """Note the values in tables of parameters, and give the other tables."""
    others = []
    for grid in grids:
        for rows in (grid.rows, [list(column) for column in zip(*grid.rows, strict=True)]):
            lines = [(row, [cell for cell in row if cell.number]) for row in rows if any(cell.number for cell in row)]
            named = [next(filter(None, (parameter_in(paper, cell) for cell in row)), "") for row, _ in lines]
            if all(len(numbers) == 1 for _, numbers in lines) and 2 * sum(map(bool, named)) > len(lines):
                for name, (_, (cell,)) in zip(named, lines, strict=True):
                    paper.cases.values += [Stated(name, cell.number or "", cell.start)] * bool(name)
                break
        else:
            others.append(grid)
    paper.cases.values.sort(key=lambda value: value.offset)
    return others


def parameter_in(paper: Paper, cell: Cell) -> str:
    """The parameter, or the time t, that a heading names by its symbol or by its meaning."""
    text = "" if cell.number else plain_text(cell.text).strip(" ↓→")
    if "=" in text:
        return ""
    found = [word for word in re.findall(_NAME, text) if names.key(word) in paper.cases.parameters]
    if len(found) == 1:
        return paper.cases.parameters[names.key(found[0])]
    if re.fullmatch(r"(?i)(?:time\s*)?\(?\s*t\s*\)?(?:\s*[(\[].*)?|time(?:\s*[(\[].*)?", text):
        return "t"
    meanings = {meaning.lower(): name for name, meaning in paper.model.meanings.items()}
    return meanings[text.lower()] if meanings.get(text.lower()) in paper.model.parameters else ""


def upright(paper: Paper, rows: list[list[Cell]], doubts: list[str]) -> list[list[Cell]]:
    """The rows with a parameter's values down the side, and with headings that are no bare numbers.

    A choice that the headings leave open is added to the `doubts`.
    """
    n = next((n for n, row in enumerate(rows[:3]) if all(cell.number for cell in row[1:])), None)
    if n is None or rows[n][0].number:
        return rows
    if not any(row[0].number for row in rows[n:]):  # The values run along the top.
        is_turned = parameter_in(paper, rows[n][0])
        return [list(column) for column in zip(*rows[n:], strict=True)] if is_turned else rows
    # One parameter runs down the side and another along the top, named above it or in the corner.
    cells = [*(row[0] for row in rows[: n + 1]), *(cell for row in rows[:n] for cell in row[1:])]
    words = [word for cell in cells for word in re.findall(_NAME, plain_text(cell.text))]
    named = list(dict.fromkeys(x for x in words if names.key(x) in paper.cases.parameters or x == "t"))
    if len(named) != 2:
        return rows
    corner = " ".join(plain_text(cell.text) for cell in cells[: n + 1])
    if re.search(rf"{named[0]}\s*→|{named[1]}\s*↓", corner):
        named.reverse()
    elif all(name in re.findall(_NAME, corner) for name in named) and not re.search("[→↓]", corner):
        doubts.append(f"its corner does not say that {named[0]} runs down the side")
    heading = [
        rows[n][0]._replace(text=named[0]),
        *(x._replace(text=f"{named[1]} = {x.number}") for x in rows[n][1:]),
    ]
    return [heading, *rows[n + 1 :]]


def label_of(paper: Paper, cells: Sequence[Cell]) -> Label:
    """What these headings say together."""
    found = Label()
    for cell in (cell for cell in cells if cell.text):
        text = plain_text(cell.text)
        for name, value in _SETTING.findall(text):
            setting = Setting(names.key(name), value_in(value) or value, paper.place(cell.start))
            found.settings += [setting] * bool(value_in(value) or setting.name in map(names.key, paper.model.timers))
        rest = _SETTING.sub(" ", text).strip(" ,;")
        found.words += f" {rest}"
        if parameter := parameter_in(paper, cell):
            found.parameter = parameter
        elif quantity := quantity_in(paper, rest, cell.text):
            found.quantity = quantity
        elif re.search(r"\w", _FILLER.sub("", re.sub("|".join(law_names(rest)) or "^", "", rest.lower()))):
            found.unread = rest
    return found


def quantity_in(paper: Paper, words: str, latex: str = "") -> str:
    """The measure, or the curve in time, that some words or a symbol name."""
    symbol = symbol_of(latex.strip("$* "))
    if NOT_THE_MEASURE.search(words):
        return ""
    if symbol and not symbol.argument:
        if binding := paper.bindings.get(long_run(symbol)):
            return binding.measure
        if measure := denotes(paper.model, latex.strip("$* "), paper.shared).measure:
            return measure
    words = re.sub(r"(?i)^\W*tab(?:le|\.)\W*(?:[A-Z]?\d[\w.]*|[IVX]+\b)?\W*", "", words)
    curves = [curve for curve, pattern in CURVES.items() if re.search(pattern, words)]
    if len(curves) == 1 and kinds_in(words) in ([], ["availability"] if curves == ["A(t)"] else []):
        return curves[0]
    if re.search(r"(?i)\bunavailability", words) and not paper.measures.titled(words):
        return "" if re.search(r"(?i)\bavailability|mt[st]f|profit", words) else "1 - availability"
    last = re.split(r"\.\s+", words.strip(". "))[-1]
    return "" if curves else paper.measures.titled(last) or paper.measures.titled(words) or ""
