"""Tables tied to the model by their headings and captions: which measure each cell is, and at which settings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from derive import limits
from derive.errors import DeriveError, quoted
from derive.model import names
from derive.model.expressions import names_in
from derive.model.records import Setting
from derive.verify.claims import Claim, PrintedTable, Source, is_time
from derive.verify.manuscript.beside import TableHint
from derive.verify.manuscript.bindings import long_run
from derive.verify.manuscript.cases import Stated, law_names, value_in
from derive.verify.manuscript.grids import Cell, Grid, plain_text
from derive.verify.manuscript.measures import kinds_in
from derive.verify.manuscript.mentions import symbol_of
from derive.verify.manuscript.numbers import obstacle_to, printed_number
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.source import Piece
from derive.verify.reading.denotation import denotes

_NAME = r"[^\W\d]\w*"
_VALUE = r"[-+]?(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+|\s*\*\s*10\^-?\d+|/\d+)?"
_LAW = r"[A-Za-z_ ]+\((?:[^()]|\([^()]*\))*\)"
_SETTING = re.compile(rf"({_NAME})\s*(?:=|(?:∼|~|:)(?=\s*{_LAW}))\s*({_LAW}|{_VALUE}(?![\w/^(]|\.\d))")
_AGAINST = re.compile(
    r"(?i)\b(?:vs\b|v/s|versus|against|with respect to|w\.r\.t|as a function of|for (?:different|various))"
)
_NOT_THE_MEASURE = re.compile(
    r"(?i)sensitiv|derivativ|elasticit|simulat|estimat|posterior|optim|error|interval|differen(?:ce|tial)|∂"
)
_FILLER = re.compile(
    r"(?i)\b(?:base(?:line)?|values?|exact|analytic(?:al)?|distributions?|laws?|case"
    r"|and|with|for|at|when|of|the|in|hours?|hrs?|days?|symbol|measures?|s\.? ?no)\b"
)
_CURVES = {"R(t)": r"(?i)(?<!un)reliability(?! (?:measure|charac|indi))|\bR(?:_0)?\(t\)", "A(t)": r"\bA(?:_0)?\(t\)"}


@dataclass
class _Label:
    """What some headings say of the cells under or beside them. `unread` is whatever else they say."""

    settings: list[Setting] = field(default_factory=list)
    quantity: str = ""
    parameter: str = ""
    laws: str = ""
    unread: str = ""


def read_tables(paper: Paper, grids: Sequence[Grid]) -> list[PrintedTable]:
    """The tables that can be tied to the model. The others, and single numbers, join the paper's claims."""
    found = []
    for position, grid in enumerate(grids, 1):
        name = paper.identifier(f"table{grid.number or position}")
        if sum(map(len, grid.rows)) > limits.TABLE_CELLS:
            raise DeriveError(f"the table is past the limit of {limits.TABLE_CELLS:,} cells", paper.place(grid.start))
        found += _Table(paper, grid, name).read()
    return found


def take_parameter_tables(paper: Paper, grids: Sequence[Grid]) -> list[Grid]:
    """Note the values in tables of parameters, and give the other tables."""
    others = []
    for grid in grids:
        for rows in (grid.rows, [list(column) for column in zip(*grid.rows, strict=True)]):
            lines = [(row, [cell for cell in row if cell.number]) for row in rows if any(cell.number for cell in row)]
            named = [next(filter(None, (_parameter(paper, cell) for cell in row)), "") for row, _ in lines]
            if all(len(numbers) == 1 for _, numbers in lines) and 2 * sum(map(bool, named)) > len(lines):
                for name, (_, (cell,)) in zip(named, lines, strict=True):
                    paper.cases.values += [Stated(name, cell.number or "", cell.start)] * bool(name)
                break
        else:
            others.append(grid)
    paper.cases.values.sort(key=lambda value: value.offset)
    return others


def _parameter(paper: Paper, cell: Cell) -> str:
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


class _Table:
    def __init__(self, paper: Paper, grid: Grid, name: str) -> None:
        self.paper, self.grid, self.name = paper, grid, name
        self.hint = paper.hints.tables.get(name, TableHint(Source(name, paper.place(grid.start))))
        self.caption = plain_text(grid.caption.text)
        self.rows = grid.rows
        # A parameter's values may run along the top, with a row for each measure or setting.
        for n, row in enumerate(self.rows[:2]):
            if _parameter(paper, row[0]) and all(cell.number for cell in row[1:]):
                self.rows = [list(column) for column in zip(*self.rows[n:], strict=True)]
                break
        self.depth = next((n for n, row in enumerate(self.rows) if any(cell.number for cell in row[1:])), 0)

    def read(self) -> list[PrintedTable]:
        paper, heads, body = self.paper, self.rows[: self.depth], self.rows[self.depth :]
        if reason := paper.hints.skip.get(self.name):
            return self.pass_over(reason.text or "it is listed under 'skip'")
        if (
            _NOT_THE_MEASURE.search(self.caption)
            and not self.hint.quantity
            and not re.search("(?i)exact|analytic", " ".join(cell.text for row in heads for cell in row))
        ):
            return self.pass_over("by its caption it holds no plain values of a measure")
        labels = [self.label(self.above(column)) for column in range(len(body[0]))]
        labels[0].parameter = self.hint.vary or labels[0].parameter
        keys = [n for n, label in enumerate(labels) if label.parameter and not label.settings]
        keys = keys if any(row[n].number for row in body for n in keys) else []
        columns = [n for n in range(max(keys, default=0) + 1, len(labels)) if any(row[n].number for row in body)]
        for n, settings in zip(columns, self.hint.columns, strict=False):
            labels[n] = replace(labels[n], settings=list(settings), unread="")
        corner = self.label([row[0] for row in heads if not _parameter(paper, row[0])])
        common = self.label([self.grid.caption])
        default = (
            self.hint.quantity or corner.quantity or self.quantity(_AGAINST.split(self.caption)[0]) or common.quantity
        )
        local = [*common.settings, *corner.settings, *self.hint.at]
        if len(keys) != 1:
            return self.single_numbers(labels, keys, columns, default, local)
        groups: dict[str, list[int]] = {}
        for n in columns:
            groups.setdefault(
                "" if labels[n].unread else self.hint.quantity or labels[n].quantity or default, []
            ).append(n)
        found = []
        for quantity, own in groups.items():
            name = self.name if len(groups) == 1 else paper.identifier(f"{self.name}-{quantity or 'other'}")
            if quantity:
                found += self.table(name, quantity, labels, keys[0], own, local)
            elif unread := next((labels[n].unread for n in own if labels[n].unread), ""):
                self.pass_over(f"the heading {quoted(unread)} is not understood; give the table's 'columns'", name)
            else:
                self.pass_over("its caption and headings name no measure of the model; give its 'quantity'", name)
        return found

    def above(self, column: int) -> list[Cell]:
        """The headings over a column. In all rows but the last, one covers the empty cells after it."""
        found = []
        for n, row in enumerate(self.rows[: self.depth]):
            spanning = [cell for cell in row[1 : column + 1] if cell.text] if n + 1 < self.depth else []
            found.append(spanning[-1] if spanning else row[column])
        return found

    def label(self, cells: Sequence[Cell]) -> _Label:
        found = _Label()
        for cell in (cell for cell in cells if cell.text):
            text = plain_text(cell.text)
            for name, value in _SETTING.findall(text):
                setting = Setting(names.key(name), value_in(value) or value, self.paper.place(cell.start))
                found.settings += [setting] * bool(
                    value_in(value) or setting.name in map(names.key, self.paper.model.timers)
                )
            rest = _SETTING.sub(" ", text).strip(" ,;")
            found.laws += f" {rest}"
            if parameter := _parameter(self.paper, cell):
                found.parameter = parameter
            elif quantity := self.quantity(rest, cell.text):
                found.quantity = quantity
            elif re.search(r"\w", _FILLER.sub("", re.sub("|".join(law_names(rest)) or "^", "", rest.lower()))):
                found.unread = rest
        return found

    def quantity(self, words: str, latex: str = "") -> str:
        """The measure, or the curve in time, that some words or a symbol name."""
        paper, symbol = self.paper, symbol_of(latex.strip("$* "))
        if _NOT_THE_MEASURE.search(words):
            return ""
        if symbol and not symbol.argument:
            if binding := paper.bindings.get(long_run(symbol)):
                return binding.measure
            if measure := denotes(paper.model, latex.strip("$* "), paper.shared).measure:
                return measure
        words = re.sub(r"(?i)^\W*tab(?:le|\.)\W*(?:[A-Z]?\d[\w.]*|[IVX]+\b)?\W*", "", words)
        curves = [curve for curve, pattern in _CURVES.items() if re.search(pattern, words)]
        if len(curves) == 1 and kinds_in(words) in ([], ["availability"] if curves == ["A(t)"] else []):
            return curves[0]
        last = re.split(r"\.\s+", words.strip(". "))[-1]
        return "" if curves else paper.measures.titled(last) or paper.measures.titled(words) or ""

    def table(
        self, name: str, quantity: str, labels: list[_Label], key: int, columns: list[int], local: list[Setting]
    ) -> list[PrintedTable]:
        paper, offset, vary = self.paper, self.grid.start, labels[key].parameter
        own = [labels[n].settings for n in columns]
        # The first column may give all the values, and each other column only the one that it changes.
        stated = {names.key(x.name) for x in (*local, *paper.cases.values)}
        is_base = len(own) > 1 and len(own[0]) > 1 and any(len(other) < len(own[0]) for other in own)
        first = [setting for setting in own[0] if is_base or names.key(setting.name) not in stated]
        first = [setting for setting in first if is_base or self.is_default(setting)]
        local = [*(x for x in first if paper.cases.parameters.get(x.name) in paper.model.free), *local]
        in_all = [setting for setting in own[0] if all(setting.name in (x.name for x in other) for other in own)]
        words = " ".join([self.caption, *(labels[n].laws for n in columns)])
        situation = paper.cases.situation(
            offset, quantity, [*local, *in_all, Setting(vary, "", paper.place(offset))], words
        )
        at = tuple({x.name: x for x in (*situation.settings, *local) if not self.is_default(x)}.values())
        at = tuple(setting for setting in at if self.is_known(setting, at))
        left, rows = Source(quantity, paper.place(offset)), []
        for row in self.rows[self.depth :]:
            value = row[key].number or value_in(row[key].text.strip("$ "))
            if value is None or value in (first for first, _ in rows):
                if any(row[n].number for n in columns):
                    self.pass_over(f"this row has no value of {vary} of its own", f"{name}-row", row[columns[0]].start)
                continue
            cells = [
                None
                if row[n].is_blank
                else paper.draft(
                    left,
                    row[n].start,
                    id=f"{name}[{value},{k}]",
                    value=self.printed(row[n]),
                    at=(*at, *own[k - 1], Setting(vary, value, paper.place(row[key].start))),
                )
                for k, n in enumerate(columns, 1)
            ]
            rows.append((value, tuple(cells)))
        table = PrintedTable(
            name, left, vary, at, tuple(map(tuple, own)), tuple(rows), None, "", paper.place(offset).line
        )
        if is_time(paper.model, vary) or any(is_time(paper.model, x.name) for column in (at, *own) for x in column):
            reason = (
                ""
                if quantity in ("availability", *_CURVES) or self.hint.quantity
                else f"{quantity} in time is not checked"
            )
        else:
            reason = f"it gives {quantity}, but at no time t" if quantity in _CURVES else ""
        situation.doubts.extend(self.law_doubts(words, at))
        if reason := reason or ("" if table.cells else "it has no rows") or obstacle_to(paper, situation, table.cells):
            return self.pass_over(reason, name)
        note = f"Taken from the model or the likeliest reading, since {', and '.join(situation.doubts)}."
        return [replace(table, note=note * bool(situation.doubts))]

    def printed(self, cell: Cell) -> Source:
        """A cell's number, tied to its place."""
        return self.paper.quote(Piece(cell.text, tuple(range(cell.start, cell.end))), cell.number or cell.text)

    def is_default(self, setting: Setting) -> bool:
        """Whether the setting only repeats the model's value."""
        default = self.paper.model.defaults.get(self.paper.cases.parameters.get(setting.name, ""))
        return default is not None and value_in(f"({setting.text})") == str(default)

    def is_known(self, setting: Setting, others: Sequence[Setting]) -> bool:
        """Whether to keep a caption's setting: a relation such as q = 1 - p follows by itself."""
        name = self.paper.cases.parameters.get(setting.name)
        return name is None or name in self.paper.model.free or any(name in names_in(x.text) for x in others)

    def law_doubts(self, words: str, at: Sequence[Setting]) -> list[str]:
        """A caption may speak of a law that neither the model nor the text has given."""
        model = self.paper.model
        laws = [*(timer.law.text for timer in model.timers.values() if timer.law), *(x.text for x in at)]
        chosen = {names.key(setting.name) for setting in at} | {x.name for x in self.paper.cases.values}
        is_picked = any(
            len(self.paper.cases.options(name, self.grid.start, words))
            < len(self.paper.cases.options(name, self.grid.start, ""))
            for name in chosen
        )
        foreign = set(law_names(words)) - set(law_names(" ".join(laws)))
        return (
            []
            if is_picked
            else [f"it speaks of a {name} law, which the model does not have" for name in sorted(foreign)]
        )

    def single_numbers(
        self, labels: list[_Label], keys: list[int], columns: list[int], default: str, local: list[Setting]
    ) -> list[PrintedTable]:
        """A table with several columns of parameters, or with a measure in each row, cell by cell."""
        paper, claims, above = self.paper, [], dict[int, Setting]()
        for count, row in enumerate(self.rows[self.depth :], 1):
            beside = self.label([cell for cell in row[: min(columns, default=0)] if not cell.number])
            above |= {
                n: Setting(labels[n].parameter, row[n].number or "", paper.place(row[n].start))
                for n in keys
                if row[n].number
            }
            for k, n in enumerate(columns, 1):
                quantity = self.hint.quantity or beside.quantity or labels[n].quantity or default
                is_told = quantity and not labels[n].unread and (beside.quantity or not beside.unread)
                is_told = is_told and (keys or beside.quantity or beside.settings or len(self.rows) == self.depth + 1)
                if row[n].number:
                    settings = [*local, *labels[n].settings, *beside.settings, *above.values()]
                    claim = paper.draft(
                        Source(quantity, paper.place(row[n].start)), row[n].start, value=self.printed(row[n])
                    )
                    claims.append((f"{self.name}[{count},{k}]", row[n], claim if is_told else None, settings))
        if not any(claim for _, _, claim, _ in claims):
            return self.pass_over("its headings name no parameter and measure of the model; give 'vary' and 'quantity'")
        for name, cell, claim, settings in claims:
            if claim:
                claim = printed_number(paper, claim, self.grid.start, settings)
                paper.add(claim, cell.start, name)
            else:
                self.pass_over("the headings of this cell name no measure of the model", name, cell.start)
        return []

    def pass_over(self, reason: str, name: str = "", offset: int | None = None) -> list[PrintedTable]:
        """List the table, or a part of it, as not checked."""
        offset = self.grid.start if offset is None else offset
        title = Source(f"Table {self.grid.number}".strip(), self.paper.place(offset))
        claim: Claim = self.paper.draft(title, offset, unchecked=reason)
        if name.endswith(("-row", "]")):
            self.paper.add(claim, offset, name)
        else:
            self.paper.claims.append((offset, replace(claim, id=name or self.name)))
        return []
