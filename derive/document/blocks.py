"""What a document is made of. Every writer in `derive.render` takes these, and nothing else.

A plain string is always text: each writer escapes it, so a user's words may go anywhere.
A formula is a SymPy expression. `Digits` and `DeclaredName` let a table of numbers be written without loading SymPy.
"""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from derive.diagram import geometry
from derive.notation.equations import Equation

if TYPE_CHECKING:
    from sympy import Expr


@dataclass(frozen=True)
class Emphasis:
    """Words in italics."""

    text: str


@dataclass(frozen=True)
class Strong:
    """Words in bold."""

    text: str


@dataclass(frozen=True)
class Code:
    """Text in a typewriter face, such as a command."""

    text: str


@dataclass(frozen=True)
class Reference:
    """Points to the block with this label. It prints as "(3)", "Table 2", "Figure 1" or "Section 4"."""

    label: str


@dataclass(frozen=True)
class Operator:
    """A sign on its own, as a list of notation shows it."""

    name: Literal["transform", "convolution", "stieltjes"]


class QuotedSpan(NamedTuple):
    """A stretch of a quoted formula. One that is changed has balanced braces."""

    latex: str
    change: Literal["", "struck", "inserted"] = ""


@dataclass(frozen=True)
class Quoted:
    """A paper's own LaTeX, perhaps with a repair shown in it. It is typeset if harmless, and else shown as text."""

    spans: Sequence[QuotedSpan]

    @classmethod
    def of(cls, latex: str) -> Quoted:
        """A formula with no change."""
        return cls((QuotedSpan(latex),))


@dataclass(frozen=True)
class LineBreak:
    """Starts a new line in a table's cell. A writer that cannot do so writes a space."""


@dataclass(frozen=True)
class Digits:
    """A decimal number as it is to be printed, such as "2.50e-7", "inf" or "undefined"."""

    text: str


@dataclass(frozen=True)
class DeclaredName:
    """A parameter or a timer as mathematics. With the digits of a `value`, it reads as in "λ = 0.1"."""

    name: str
    value: str = ""


Words = str | Emphasis | Strong | Code | Reference | Operator | Quoted | LineBreak
Mathematics: TypeAlias = "Digits | DeclaredName | Equation | Expr"
Inline: TypeAlias = "Words | Mathematics"
Text: TypeAlias = "Inline | Sequence[Inline]"


def inlines(text: Text) -> Sequence[Inline]:
    """The parts of a text, also if it is only one."""
    return text if isinstance(text, Sequence) and not isinstance(text, str) else [text]


def listed(items: Iterable[Text], last: str = " and ", between: str = ", ") -> list[Inline]:
    """The items as in "a, b and c"."""
    texts = list(items)
    parts: list[Inline] = []
    for position, text in enumerate(texts):
        if position:
            parts.append(last if position == len(texts) - 1 else between)
        parts += inlines(text)
    return [part for part in parts if part != ""]


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: Text


@dataclass(frozen=True)
class BulletList:
    """A list with bullets."""

    items: Sequence[Text]


@dataclass(frozen=True)
class NotationList:
    """Symbols and what they mean. On a web page, a symbol that no equation gives links to its entry."""

    entries: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class EquationGroup:
    """A group of equations under one number. If `packed`, short ones but N and D stand side by side."""

    equations: Sequence[Equation]
    label: str = ""
    packed: bool = True
    numbered: bool = True


@dataclass(frozen=True)
class TableBlock:
    """A table, which is numbered if it has a caption.

    `columns` has a letter for each: l for left, r for right, and p for text that wraps. A table that is too wide
    is split, and its first column repeated. `rules` are the rows that start a new group.
    """

    headings: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    columns: str
    caption: Text = ""
    label: str = ""
    rules: Sequence[int] = ()


class PlottedCurve(NamedTuple):
    """One line of a figure: a value for each x."""

    legend: Text
    y: Sequence[float]


@dataclass(frozen=True)
class Figure:
    """Curves over one axis. `marks` are values of x that get a vertical line."""

    x_label: Text
    y_label: Text
    x: Sequence[float]
    curves: Sequence[PlottedCurve]
    caption: Text
    label: str = ""
    marks: Sequence[float] = ()


@dataclass(frozen=True)
class DiagramBlock:
    """The state diagram."""

    drawing: geometry.Diagram
    caption: Text
    label: str = ""


@dataclass(frozen=True)
class Clipping:
    """A piece of a paper's page, as a PNG that is `width` points wide there. `words` are its stand-in."""

    png: bytes
    width: float
    words: str

    @property
    def file(self) -> str:
        """Where it is kept, beside a document that cannot hold it."""
        return f"clippings/{hashlib.sha256(self.png).hexdigest()[:12]}.png"

    @property
    def address(self) -> str:
        """The picture itself as a URL."""
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A section inside another is a subsection."""

    title: Text
    blocks: Sequence[Block]
    label: str = ""
    numbered: bool = True


Block = Section | Paragraph | BulletList | NotationList | EquationGroup | TableBlock | Figure | DiagramBlock | Clipping


@dataclass(frozen=True)
class Document:
    """A title and blocks. `prefix` starts every number, as "A." does in an appendix.

    `variables` and `symbol_names` are the settings of `PaperPrinter` with which its formulas are printed.
    """

    title: str
    blocks: Sequence[Block]
    prefix: str = ""
    variables: tuple[str, ...] = ("s", "t")
    symbol_names: Mapping[object, str] = field(default_factory=dict)


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks and all those inside them, in reading order."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)
