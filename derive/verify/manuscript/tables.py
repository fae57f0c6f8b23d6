"""Tables tied to the model by their headings and captions: which measure each cell is, and at which settings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.errors import quoted
from derive.model import names
from derive.model.expressions import names_in
from derive.model.records import Setting
from derive.verify.claims import Claim, PrintedTable, Source, is_time
from derive.verify.manuscript.beside import TableHint
from derive.verify.manuscript.cases import law_names, value_in
from derive.verify.manuscript.grids import Cell, Grid, plain_text
from derive.verify.manuscript.headings import (
    AGAINST,
    CURVES,
    NOT_THE_MEASURE,
    Label,
    label_of,
    parameter_in,
    quantity_in,
    upright,
)
from derive.verify.manuscript.numbers import in_their_scale, obstacle_to, printed_number
from derive.verify.manuscript.paper import Paper
from derive.verify.manuscript.source import Piece


def read_tables(paper: Paper, grids: Sequence[Grid]) -> list[PrintedTable]:
    """The tables that can be tied to the model. The others, and single numbers, join the paper's claims."""
    found = []
    for position, grid in enumerate(grids, 1):
        name = paper.identifier(f"table{grid.number or position}")
        found += _Table(paper, grid, name).read()
    return found


class _Table:
    def __init__(self, paper: Paper, grid: Grid, name: str) -> None:
        self.paper, self.grid, self.name = paper, grid, name
        self.hint = paper.hints.tables.get(name, TableHint(Source(name, paper.place(grid.start))))
        self.caption = plain_text(grid.caption.text)
        self.doubts: list[str] = []
        self.rows = upright(paper, grid.rows, self.doubts)
        self.depth = next((n for n, row in enumerate(self.rows) if any(cell.number for cell in row[1:])), 0)

    def read(self) -> list[PrintedTable]:
        paper, heads, body = self.paper, self.rows[: self.depth], self.rows[self.depth :]
        if reason := paper.hints.skip.get(self.name):
            return self.pass_over(reason.text or "it is listed under 'skip'")
        if (
            NOT_THE_MEASURE.search(self.caption)
            and not self.hint.quantity
            and not re.search("(?i)exact|analytic", " ".join(cell.text for row in heads for cell in row))
        ):
            return self.pass_over("by its caption it holds no plain values of a measure")
        labels = [label_of(paper, self.above(column)) for column in range(len(body[0]))]
        labels[0].parameter = self.hint.vary or labels[0].parameter
        keys = [n for n, label in enumerate(labels) if label.parameter and not label.settings]
        keys = keys if any(row[n].number for row in body for n in keys) else []
        columns = [n for n in range(max(keys, default=0) + 1, len(labels)) if any(row[n].number for row in body)]
        for n, settings in zip(columns, self.hint.columns, strict=False):
            labels[n] = replace(labels[n], settings=list(settings), unread="")
        corner = label_of(paper, [row[0] for row in heads if not parameter_in(paper, row[0])])
        common = label_of(paper, [self.grid.caption])
        default = (
            self.hint.quantity
            or corner.quantity
            or quantity_in(paper, AGAINST.split(self.caption)[0])
            or common.quantity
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
            title = quantity.replace("1 - ", "un") or "other"
            name = self.name if len(groups) == 1 else paper.identifier(f"{self.name}-{title}")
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

    def table(
        self, name: str, quantity: str, labels: list[Label], key: int, columns: list[int], local: list[Setting]
    ) -> list[PrintedTable]:
        paper, offset, vary = self.paper, self.grid.start, labels[key].parameter
        own = [labels[n].settings for n in columns]
        # The first column may give all the values, and each other column only the one that it changes.
        is_base = len(own) > 1 and len(own[0]) > 1 and any(len(other) < len(own[0]) for other in own)
        stated = {value.name for value in paper.cases.values}
        first = [x for x in own[0] if is_base or (x.name not in stated and self.is_default(x))]
        local = [*(x for x in first if paper.cases.parameters.get(x.name) in paper.model.free), *local]
        in_all = [setting for setting in own[0] if all(setting.name in (x.name for x in other) for other in own)]
        words = " ".join([self.caption, *(labels[n].words for n in columns)])
        situation = paper.cases.situation(
            offset, quantity, [*local, *in_all, Setting(vary, "", paper.place(offset))], words
        )
        at = tuple({x.name: x for x in (*situation.settings, *local) if not self.is_default(x)}.values())
        at = tuple(setting for setting in at if self.is_known(setting, at))
        left, body = Source(quantity, paper.place(offset)), self.keyed_rows(name, vary, key, columns)
        by_column, doubts = [], [*situation.doubts, *self.law_doubts(words, at), *self.doubts]
        for k, n in enumerate(columns, 1):
            cells = {
                value: replace(
                    paper.draft(left, row[n].start, value=self.printed(row[n])),
                    id=f"{name}[{value},{k}]",
                    at=(*at, *own[k - 1], Setting(vary, value, paper.place(row[key].start))),
                )
                for value, row in body.items()
                if not row[n].is_blank
            }
            scaled, doubt = in_their_scale(paper, list(cells.values()), labels[n].words, self.caption)
            by_column.append(dict(zip(cells, scaled, strict=True)))
            doubts += [doubt] * bool(doubt and doubt not in doubts)
        rows = [(value, tuple(column.get(value) for column in by_column)) for value in body]
        situation = situation._replace(doubts=doubts)
        table = PrintedTable(
            name, left, vary, at, tuple(map(tuple, own)), tuple(rows), None, "", paper.place(offset).line
        )
        if is_time(paper.model, vary) or any(is_time(paper.model, x.name) for column in (at, *own) for x in column):
            reason = (
                ""
                if quantity in ("availability", "1 - availability", *CURVES) or self.hint.quantity
                else f"{quantity} in time is not checked"
            )
        else:
            reason = f"it gives {quantity}, but at no time t" if quantity in CURVES else ""
        if reason := reason or ("" if table.cells else "it has no rows") or obstacle_to(paper, situation, table.cells):
            return self.pass_over(reason, name)
        note = f"Taken from the model or the likeliest reading, since {', and '.join(situation.doubts)}."
        return [replace(table, note=note * bool(situation.doubts))]

    def keyed_rows(self, name: str, vary: str, key: int, columns: list[int]) -> dict[str, list[Cell]]:
        """The rows by their value of the parameter. One that has none, or repeats one, is listed as not checked."""
        found: dict[str, list[Cell]] = {}
        for row in self.rows[self.depth :]:
            value = row[key].number or value_in(row[key].text.strip("$ "))
            if value is not None and value not in found:
                found[value] = row
            elif any(row[n].number for n in columns):
                self.pass_over(f"this row has no value of {vary} of its own", f"{name}-row", row[columns[0]].start)
        return found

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
        self, labels: list[Label], keys: list[int], columns: list[int], default: str, local: list[Setting]
    ) -> list[PrintedTable]:
        """A table with several columns of parameters, or with a measure in each row, cell by cell."""
        paper, cells, above = self.paper, [], dict[int, Setting]()
        for count, row in enumerate(self.rows[self.depth :], 1):
            beside = label_of(paper, [cell for cell in row[: min(columns, default=0)] if not cell.number])
            above |= {
                n: Setting(labels[n].parameter, row[n].number or "", paper.place(row[n].start))
                for n in keys
                if row[n].number
            }
            for k, n in enumerate(columns, 1):
                quantity = self.hint.quantity or beside.quantity or labels[n].quantity or default
                is_plain = not labels[n].unread and (beside.quantity or not beside.unread)
                is_placed = keys or beside.quantity or beside.settings or len(self.rows) == self.depth + 1
                if row[n].number:
                    settings = [*local, *labels[n].settings, *beside.settings, *above.values()]
                    told = quantity if is_plain and is_placed else ""
                    cells.append((f"{self.name}[{count},{k}]", row[n], told, settings, labels[n].words + beside.words))
        if not any(quantity for _, _, quantity, _, _ in cells):
            return self.pass_over("its headings name no parameter and measure of the model; give 'vary' and 'quantity'")
        for name, cell, quantity, settings, words in cells:
            if quantity:
                claim = paper.draft(Source(quantity, paper.place(cell.start)), cell.start, value=self.printed(cell))
                paper.add(
                    printed_number(paper, claim, self.grid.start, settings, (words, self.caption)), cell.start, name
                )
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
