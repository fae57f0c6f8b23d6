"""A table of any usual layout as series of results, each with the headings and the parameter values that go with it.

A table is first cut into blocks at each new row of headings. A block whose values run along the top is turned. Then
each column is one of keys (the values of a parameter), of labels, or of results.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from derive.verify.source.tree import PaperTable, TableCell
from derive.verify.stated.amounts import Amount, amount_in, value_in
from derive.verify.stated.situation import Guess
from derive.verify.stated.values import StatedValue, looks_numeric
from derive.verify.tables.headings import HeadingReader, TableHeading

Line = Sequence[TableCell]
_WHICHEVER = "*"  # The key of a column of values that serve one parameter here, and another there.
_KEY_GUESS = Guess("it is not clear what its first column holds", "Which values does it vary?")
_NAME = re.compile(r"(?i)(?:case|set|scenario|level)? ?\(?(?:\d+|[a-z]|[ivx]+|low|medium|high)\)?")
_CONSTANTS = re.compile(r"(?i)constant|fixed|other|remaining")
_SERIAL = re.compile(r"(?i)(?:s[rl]?\.? ?)?no\.?|#|serial.*|row|case|set|scenario|run")
_ANY_PARAMETER = re.compile(r"(?i)(?:\w+ )*(?:rates?|values?|levels?|parameters?|variations?)\b.*")


class KeyValue(NamedTuple):
    """The value that a `cell` gives the parameter `name` in its row. `heading` may have its unit and its scale."""

    name: str
    amount: Amount
    cell: TableCell
    heading: TableHeading


class TableEntry(NamedTuple):
    """A printed result in the `row`-th row of numbers. `keys` is None if the row has no values of its own."""

    cell: TableCell
    amount: Amount
    row: int
    keys: tuple[KeyValue, ...] | None


@dataclass(eq=False)
class ResultSeries:
    """The results of the `column`-th column of results that have the same `headings`, the nearest of which is first."""

    column: int
    headings: list[TableHeading]
    varied: tuple[str, ...]
    guesses: tuple[Guess, ...] = ()
    entries: list[TableEntry] = field(default_factory=list)


@dataclass(eq=False)
class _Column:
    """A column's headings, the lowest first, and its cells. `key` is the parameter whose values it holds, if any."""

    headings: list[TableHeading]
    cells: list[TableCell]
    is_numeric: bool
    key: str = ""

    @property
    def lowest(self) -> TableHeading:
        return self.headings[0] if self.headings else TableHeading()


def is_blank(cell: TableCell) -> bool:
    """Whether a cell is empty, or has only a dash or a ditto mark."""
    return not cell.content.text.strip('-–—$ {}"”〃') or cell.content.text.lower() in ("do", "-do-", "n/a")


class TableLayout:
    """Reads one table. `vary` is the user's name for the first column, and `caption` what the caption says.

    With `is_swapped`, of the two parameters that a corner names, the second runs down the side.
    """

    def __init__(
        self, table: PaperTable, reader: HeadingReader, caption: TableHeading, vary: str, is_swapped: bool
    ) -> None:
        self.table, self.reader, self.caption, self.vary, self.is_swapped = table, reader, caption, vary, is_swapped
        texts = [cell.content.text.replace("{,}", ",").strip("$") for row in table.rows for cell in row]
        self.has_decimal_comma = any(re.fullmatch(r"-?(?:0,\d+|\d+,(?:\d{1,2}|\d{4,}))", text) for text in texts)
        self.has_open_corner = False
        self.series: list[ResultSeries] = []
        self.unread: list[TableCell] = []  # Among the results, those that are no plain number.
        self._rows = 0
        for header, body in self._blocks():
            self._add_block(*self._upright(header, body))

    def amount(self, cell: TableCell) -> Amount | None:
        """The number in a cell, if it holds nothing else."""
        return (
            amount_in(cell.whole.text, self.has_decimal_comma)
            if cell.whole and not self.reader.state_in(cell)
            else None
        )

    def _blocks(self) -> Iterator[tuple[list[Line], list[Line]]]:
        """The rows of numbers, with the headings over them. A lone heading among them is added to the first ones."""
        header: list[Line] = []
        band: list[Line] = []
        body: list[Line] = []
        for row in self.table.rows:
            filled = {cell for cell in row if not is_blank(cell)}
            is_lone = filled == {row[0]} and bool(body or header)
            if any(map(self.amount, filled)):
                body.append(row)
            elif is_lone and len(set(row)) > 1 and len(body) <= 1 and self.reader.of_cell(row[0]).key:
                header.append(row)  # The name of the side, under that of the top.
            elif body:
                yield [*band, *header], body
                header, band, body = (header, [[row[0]] * len(row)], []) if is_lone else ([row], band, [])
            elif is_lone and (len(set(row)) == 1 or not is_blank(header[-1][0])):
                band = [[row[0]] * len(row)]
            else:
                header.append(row)
        if body:
            yield [*band, *header], body

    def _headings(self, cells: Line) -> list[TableHeading]:
        """What some cells say, the last first. A unit in a cell of its own goes with the heading before it."""
        found: list[TableHeading] = []
        for heading in (self.reader.of_cell(cell) for cell in dict.fromkeys(cells) if not is_blank(cell)):
            if found and heading.is_unit:
                found[-1] = replace(found[-1], words=f"{found[-1].words} {heading.words}")
            else:
                found.append(heading)
        return found[::-1]

    def _upright(self, header: list[Line], body: list[Line]) -> tuple[list[_Column], list[TableHeading]]:
        """The columns of a block, with any parameter's values down the side; and the headings of the whole block."""
        first, width = body[0], len(body[0])
        start = next(n for n, cell in enumerate(first) if self.amount(cell))
        above = [self._headings([row[n] for row in header]) for n in range(width)]
        has_keys_below = any(self.amount(cell) for row in body[1:] for cell in row[:start])
        if has_keys_below and (columns := self._two_way(above, body, start)):
            return columns, []
        has_names_below = start and any(row[start - 1] is not first[start - 1] for row in body[1:])
        if has_names_below and (axis := self._along_top(self._headings(first[:start]), above[start:])):
            return self._turned(header, body, start, axis)
        return [self._column(above[n], [row[n] for row in body]) for n in range(width)], []

    def _along_top(self, stub: list[TableHeading], above: list[list[TableHeading]]) -> list[TableHeading]:
        """The headings of a first row of numbers, above it or beside it, if it holds a parameter's values."""
        lowest = [headings[0] if headings else TableHeading() for headings in above]
        is_one_heading = all(heading == lowest[0] for heading in lowest)
        if is_one_heading and len(lowest) > 1 and lowest[0].key:
            return lowest[:1]
        has_own_headings = not is_one_heading and any(heading.key or heading.names_measure for heading in lowest)
        is_named = stub and (stub[0].key or (not stub[0].names_measure and _ANY_PARAMETER.fullmatch(stub[0].words)))
        return stub if is_named and not has_own_headings else []

    def _turned(
        self, header: list[Line], body: list[Line], start: int, axis: list[TableHeading]
    ) -> tuple[list[_Column], list[TableHeading]]:
        """Each row as a column, under the labels on its left. The first has the `axis` for its headings."""
        columns, labels = [self._column(axis, list(body[0][start:]))], body[0][:start]
        for row in body[1:]:
            labels = [labels[n] if is_blank(cell) else cell for n, cell in enumerate(row[:start])]
            columns.append(self._column(self._headings(labels), list(row[start:])))
        if header and len(set(header[-1][start:])) > 1:
            columns.insert(0, _Column([], list(header[-1][start:]), is_numeric=False))
            header = header[:-1]
        return columns, [x for x in self._headings([cell for row in header for cell in row]) if x not in axis]

    def _column(self, headings: list[TableHeading], cells: list[TableCell]) -> _Column:
        return _Column(headings, cells, any(map(self.amount, cells)))

    def _two_way(self, above: list[list[TableHeading]], body: list[Line], start: int) -> list[_Column] | None:
        """The columns of a block in whose first row a second parameter runs along the top, if that one is named."""
        first = body[0]
        stubs = [[*self._headings([first[n]]), *above[n]] for n in range(start)]
        in_corner = list(dict.fromkeys(name for heading in stubs[-1] for name in heading.parameters))
        if len(in_corner) == 1 and not any(heading.parameters for heading in above[start]):
            in_corner += [name for name in self.caption.parameters if name not in in_corner][:1]
        if len(in_corner) == 2:
            self.has_open_corner = True
            down, along = in_corner[::-1] if self.is_swapped else in_corner
            stubs[-1] = [TableHeading(parameters=(down,)), *(replace(x, parameters=()) for x in stubs[-1])]
            above = [[TableHeading(parameters=(along,)), *headings] for headings in above]
        columns = [self._column(stubs[n], [row[n] for row in body[1:]]) for n in range(start)]
        for n in range(start, len(first)):
            cell, headings = first[n], above[n]
            if amount := self.amount(cell):
                owner = next((heading for heading in headings if len(heading.parameters) == 1), None)
                if not owner:
                    return None
                value = StatedValue(owner.parameters[0], amount, cell.location, cell.content)
                own = TableHeading(values=(value,), text=cell.content.text)
                headings = [own, *(replace(x, parameters=()) for x in headings if not x.key)]
            else:
                headings = [*self._headings([cell]), *headings]
            columns.append(self._column(headings, [row[n] for row in body[1:]]))
        return columns

    def _add_block(self, columns: list[_Column], common: list[TableHeading]) -> None:
        """Give each column of results the keys and the labels on its left, and the constants of the block."""
        numeric = [x for x in columns if x.is_numeric and not _SERIAL.fullmatch(x.lowest.words or "?")]
        if not numeric:
            return
        self._find_keys(numeric, columns)
        common = [*common, *self._constants(columns, numeric)]
        if not numeric[0].key and numeric[-1].key:
            columns.sort(key=lambda column: not column.key)  # The keys stand on the right.
        left: list[_Column] = []
        count = 0
        for column in columns:
            is_result = column in numeric and not column.key
            if column.key and any(x in numeric and not x.key for x in left):
                left = [x for x in left if not x.is_numeric]  # Another block starts beside the first.
            if is_result:
                count += 1
                self._add_results(count, column, [x for x in left if x.key or not x.is_numeric], common)
            left.append(column)
        self._rows += len(columns[0].cells)

    def _find_keys(self, numeric: list[_Column], columns: list[_Column]) -> None:
        """Mark the columns of keys. The first may be of `_WHICHEVER` parameter a row's label or each result names."""
        first, *others = numeric
        for column in numeric:
            column.key = column.lowest.key
        labels = [self.reader.of_cell(cell) for x in columns[: columns.index(first)] for cell in x.cells]
        is_named = first.key or first.lowest.names_measure or first.lowest.values or first.lowest.symbols
        each_names_one = all(len(column.lowest.parameters) == 1 for column in others)
        if self.vary and first is columns[0]:
            first.key = self.vary
        elif others and not is_named and (each_names_one or any(label.key for label in labels)):
            first.key = _WHICHEVER
        if all(column.key for column in numeric) and first.key in (_WHICHEVER, self.vary):
            for column in others:
                column.key = ""

    def _constants(self, columns: list[_Column], numeric: list[_Column]) -> Iterator[TableHeading]:
        """The values in a column of constants, which holds for the whole block. Such a column is taken out."""
        last = max(map(columns.index, numeric))
        for column in [
            x for n, x in enumerate(columns) if not x.is_numeric and (n > last or _CONSTANTS.search(x.lowest.words))
        ]:
            columns.remove(column)
            values = tuple(value for heading in self._headings(column.cells) for value in heading.values)
            if len({value.name for value in values}) == len(values):
                yield TableHeading(values=values)
            else:
                columns.insert(0, column)

    def _add_results(self, count: int, results: _Column, left: list[_Column], common: list[TableHeading]) -> None:
        """Add a series for each set of labels that the rows of a column of results have."""
        corner = [x for column in left for x in column.headings if x.values or x.laws or x.names_measure]
        corner = [replace(x, parameters=(), words=x.words if x.names_measure else "") for x in corner]
        headings = [*results.headings, *corner, *common]
        key_columns = [column for column in left if column.key]
        guesses = tuple(_KEY_GUESS for column in key_columns if _is_key_a_guess(column))
        found: dict[tuple[str, ...], ResultSeries] = {}
        latest: dict[_Column, TableCell] = {}
        for row, cell in enumerate(results.cells):
            # A blank cell repeats the one above, as long as something else in the row changes.
            changed = {column: column.cells[row] for column in left if not is_blank(column.cells[row])}
            latest |= changed
            if not (amount := self.amount(cell)):
                self.unread += [cell] if looks_numeric(cell) else []
                continue
            labels = [self.reader.of_cell(latest[x]) for x in reversed(left) if not x.key and x in latest]
            named = next((x.parameters[0] for x in (*labels, results.lowest) if len(x.parameters) == 1), "")
            varied = tuple(named if column.key == _WHICHEVER else column.key for column in key_columns)
            keys = [self._key(name, latest.get(x), x.lowest) for name, x in zip(varied, key_columns, strict=True)]
            labels = [label for label in labels if not keys or self._tells(label)]
            series = ResultSeries(count, [*labels, *headings], varied, guesses)
            series = found.setdefault((*varied, *(label.text for label in labels)), series)
            own = tuple(filter(None, keys)) if all(keys) and (changed or not keys) else None
            series.entries.append(TableEntry(cell, amount, self._rows + row + 1, own))
        self.series += map(_without_repeats, found.values())

    def _tells(self, label: TableHeading) -> bool:
        """Whether a row's label says more than a name such as "Case 1" does, or than the name of its key."""
        is_telling = label.values or label.laws or label.names_measure or self.reader.names_case(label)
        return bool(is_telling) or (self.reader.unexplained(label) and not (label.key or _NAME.fullmatch(label.words)))

    def _key(self, name: str, cell: TableCell | None, heading: TableHeading) -> KeyValue | None:
        amount = cell and cell.whole and (self.amount(cell) or value_in(cell.whole.text))
        return KeyValue(name, amount, cell, heading) if cell and amount and name else None


def _is_key_a_guess(column: _Column) -> bool:
    """Whether only words name a column's parameter, or its numbers may be changes to a value, such as +10%."""
    is_relative = any("%" in cell.content.text for cell in column.cells) or "%" in column.lowest.words
    is_plain = _ANY_PARAMETER.fullmatch(column.lowest.words) and not is_relative
    return column.lowest.is_guess or (column.key == _WHICHEVER and not is_plain)


def _without_repeats(series: ResultSeries) -> ResultSeries:
    """Rows with the same keys differ in something that was not understood, so none of them can be placed."""
    values = [None if x.keys is None else tuple(key.amount.value for key in x.keys) for x in series.entries]
    counts = Counter(values)
    entries = [x if counts[own] == 1 else x._replace(keys=None) for x, own in zip(series.entries, values, strict=True)]
    return replace(series, entries=entries)
