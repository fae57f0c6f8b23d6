"""What all writers share: the numbers of the blocks, and one method for each kind of block and of inline."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

from derive.document import blocks as b
from derive.document.blocks import Block, DeclaredName, Digits, Document, Inline, Text
from derive.model import names
from derive.notation.digits import tex_digits
from derive.notation.widths import width
from derive.notation.words import one_line
from derive.render.quoting import typeset
from derive.tex.signs import BY_TEXT, STIELTJES

if TYPE_CHECKING:
    from derive.notation.latex import PaperPrinter

Output = TypeVar("Output")
OPERATOR_SIGNS = {"transform": BY_TEXT["*"], "convolution": BY_TEXT["⊛"], "stieltjes": BY_TEXT[STIELTJES]}
OPERATORS = {name: sign.latex for name, sign in OPERATOR_SIGNS.items()} | {"transform": "{}^{*}"}  # For math mode.
_PLAIN_OPERATORS = {"transform": "*", "convolution": "(c)", "stieltjes": "(S)"}
_CHANGES = {"struck": BY_TEXT["cancel"].latex, "inserted": BY_TEXT["boxed"].latex}
_PLAIN_CHANGES = {"": "{}", "struck": "[remove: {} ]", "inserted": "[insert: {} ]"}
_LETTER = 5.2  # The mean width of a letter of text at 10 pt, in points, with room for capitals.
_COLUMN_GAP = 12.0
_UNBROKEN_ROWS = 12  # A table of up to this many rows stays on one page. A longer one would leave a wide gap.
_FEWEST_ROWS = 4  # On either side of a page break.


def kind_of(block: Block) -> str:
    """What the block is counted among, or "" if it has no number."""
    if isinstance(block, b.EquationGroup):
        return "Equation" if block.numbered and block.equations else ""
    if isinstance(block, b.Section):
        return "Section" if block.numbered else ""
    if isinstance(block, b.TableBlock):
        return "Table" if block.caption else ""
    return "Figure" if isinstance(block, b.Figure | b.DiagramBlock) else ""


class Writer(ABC, Generic[Output]):
    """Writes the blocks of one document."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.labelled: dict[str, Block] = {}
        self._numbers: dict[int, str] = {}
        self._count(document.blocks, document.prefix, Counter())

    @cached_property
    def printer(self) -> PaperPrinter:
        """The printer of this document's formulas. Asking for it loads SymPy."""
        from derive.notation.latex import PaperPrinter, printer_for

        if self.document.symbol_names:
            return PaperPrinter({"variables": self.document.variables, "symbol_names": self.document.symbol_names})
        return printer_for(self.document.variables)

    def latex(self, part: b.Mathematics) -> str:
        """Mathematics in a line of this document, as LaTeX."""
        return inline_latex(part) if isinstance(part, Digits | DeclaredName) else self.printer.doprint(part)

    def _count(self, blocks: Iterable[Block], outer: str, counts: Counter[str]) -> None:
        for block in blocks:
            if kind := kind_of(block):
                prefix = outer if kind == "Section" else self.document.prefix
                counts[kind + prefix] += 1
                self._numbers[id(block)] = f"{prefix}{counts[kind + prefix]}"
            if label := getattr(block, "label", ""):
                self.labelled[label] = block
            if isinstance(block, b.Section):
                self._count(block.blocks, f"{self.number(block)}." if kind else outer, counts)

    def number(self, block: Block) -> str:
        """The block's number, or "" if it has none."""
        return self._numbers.get(id(block), "")

    def name(self, block: Block) -> str:
        """How the text refers to the block: "(3)" or "Table 2"."""
        if isinstance(block, b.Section) and not block.numbered:
            return plain_text(block.title)
        return (
            f"({self.number(block)})"
            if isinstance(block, b.EquationGroup)
            else f"{kind_of(block)} {self.number(block)}"
        )

    def blocks(self, blocks: Iterable[Block], depth: int = 1) -> list[Output]:
        """Each block in turn, and after a section's heading the blocks under it."""
        found = []
        for block in blocks:
            match block:
                case b.Section():
                    found += [self.heading(block, depth), *self.blocks(block.blocks, depth + 1)]
                case b.Paragraph():
                    found.append(self.paragraph(block))
                case b.BulletList():
                    found += [self.items(block)] if block.items else []
                case b.NotationList():
                    found += [self.glossary(block)] if block.entries else []
                case b.EquationGroup():
                    found += [self.equations(block)] if block.equations else []
                case b.TableBlock():
                    found.append(self.table(block))
                case b.Figure():
                    found.append(self.figure(block))
                case b.DiagramBlock():
                    found.append(self.diagram(block))
                case b.Clipping():
                    found.append(self.clipping(block))
        return found

    @abstractmethod
    def heading(self, section: b.Section, depth: int) -> Output:
        """A section's title. The outermost have depth 1."""

    @abstractmethod
    def paragraph(self, block: b.Paragraph) -> Output:
        """Running text."""

    @abstractmethod
    def items(self, block: b.BulletList) -> Output:
        """A list."""

    @abstractmethod
    def glossary(self, block: b.NotationList) -> Output:
        """Symbols and their meanings."""

    @abstractmethod
    def equations(self, block: b.EquationGroup) -> Output:
        """A group of equations, with its number."""

    @abstractmethod
    def table(self, block: b.TableBlock) -> Output:
        """A table, with its caption."""

    @abstractmethod
    def figure(self, block: b.Figure) -> Output:
        """A plot, with its caption."""

    @abstractmethod
    def diagram(self, block: b.DiagramBlock) -> Output:
        """The state diagram, with its caption."""

    @abstractmethod
    def clipping(self, block: b.Clipping) -> Output:
        """A piece of a paper's page."""


def spaced(escape: Callable[[str], str], words: str) -> str:
    """The words escaped, and still parted from their neighbours where they were."""
    if not words.strip():
        return " " if words else ""
    before, after = (" " if end.isspace() else "" for end in (words[0], words[-1]))
    return before + escape(words) + after


def quoted_latex(quoted: b.Quoted) -> str | None:
    """The quotation for math mode, with its changes struck out and boxed, or None if it must be shown as text."""
    spans = [span for span in quoted.spans if span.latex.strip() or not span.change]
    return typeset("".join(f"{_CHANGES[x.change]}{{{x.latex}}}" if x.change else x.latex for x in spans))


def inline_latex(part: b.Mathematics) -> str:
    """Mathematics in a line, as LaTeX. Only a formula loads SymPy."""
    match part:
        case Digits(digits):
            return tex_digits(digits)
        case DeclaredName(name, value):
            return f"{names.latex(name)} = {tex_digits(value)}" if value else names.latex(name)
    from derive.notation.latex import latex  # It loads SymPy.

    return latex(part)


def plain_inline(part: Inline) -> str:
    """One part of a text, with no markup."""
    match part:
        case str():
            return spaced(one_line, part)
        case b.Emphasis(words) | b.Strong(words) | b.Code(words) | b.Reference(words):
            return spaced(one_line, words)
        case b.Operator(name):
            return _PLAIN_OPERATORS[name]
        case b.Quoted(spans):
            return one_line("".join(_PLAIN_CHANGES[span.change].format(span.latex) for span in spans))
        case b.LineBreak():
            return " "
        case Digits(digits):
            return digits
        case DeclaredName(name, value):
            return f"{name} = {value}" if value else name
    from derive.notation.plain import plain  # It loads SymPy.

    return plain(part)


def plain_text(text: Text) -> str:
    """A text with no markup."""
    return "".join(map(plain_inline, b.inlines(text)))


def text_width(text: Text) -> float:
    """About how many points the text's longest line takes at 10 pt."""
    lines = [0.0]
    for part in b.inlines(text):
        if isinstance(part, b.LineBreak):
            lines.append(0.0)
        else:
            lines[-1] += _LETTER * len(plain_inline(part)) if isinstance(part, b.Words) else width(inline_latex(part))
    return max(lines)


def column_widths(table: b.TableBlock) -> list[float]:
    """The points that each column takes if nothing wraps, with the gap after it."""
    rows = [row for row in [table.headings, *table.rows] if row]
    return [_COLUMN_GAP + max(map(text_width, column)) for column in zip(*rows, strict=True)]


def fitted_widths(table: b.TableBlock, room: float) -> list[float]:
    """Each column's points within the room. Those that may wrap share what the others leave; the widest lose most."""
    widths = column_widths(table)
    wrapping = sorted((n for n, kind in enumerate(table.columns) if kind == "p"), key=widths.__getitem__)
    left = room - sum(size for n, size in enumerate(widths) if n not in wrapping)
    for done, n in enumerate(wrapping):
        widths[n] = max(min(widths[n], left / (len(wrapping) - done)), 4 * _COLUMN_GAP)
        left -= widths[n]
    return widths


def column_groups(table: b.TableBlock, room: float) -> list[b.TableBlock]:
    """A table that is too wide as several, each with the first column."""
    widths, groups, used = fitted_widths(table, room), list[list[int]](), math.inf
    if sum(widths) <= room + 1 or len(widths) < 3:
        return [table]
    for n, size in list(enumerate(widths))[1:]:
        if used + size > room:
            groups.append([0])
            used = widths[0]
        groups[-1].append(n)
        used += size

    def part(row: Sequence[Text], group: list[int]) -> list[Text]:
        return [row[n] for n in group if row]

    return [
        b.TableBlock(
            part(table.headings, group),
            [part(row, group) for row in table.rows],
            "".join(table.columns[n] for n in group),
            rules=table.rules,
        )
        for group in groups
    ]


def may_break_after(row: int, count: int) -> bool:
    """Whether a page may end after this row, numbered from 0, of a table with `count` rows."""
    rows_before, rows_after = row + 1, count - row - 1
    return rows_after == 0 or (count > _UNBROKEN_ROWS and min(rows_before, rows_after) >= _FEWEST_ROWS)


def plain_decimal(part: Inline) -> str | None:
    """A number that reads as well outside mathematics, with a true minus sign."""
    if isinstance(part, Digits) and re.fullmatch(r"-?[\d.]+", part.text):
        return part.text.replace("-", "\N{MINUS SIGN}")
    return None
