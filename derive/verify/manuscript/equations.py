"""Mathematics cut into equations: lists and alignments are split, and continued lines are joined."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from derive import limits
from derive.errors import DeriveError
from derive.verify.manuscript.outline import Maths, Outline
from derive.verify.manuscript.source import TEX, Piece

_END = r"(?![A-Za-z])"
_DIGITS = r"(?:[A-Z]\.?)?\d{1,3}(?:[.-]\d{1,3}){0,2}[a-z]?"
_NUMBER = rf"\(\s*({_DIGITS})\s*\)"
_OPERATOR = rf"[-+−–×·/*©Ⓢ⊗⊙⊕⊛]|\\(?:times|cdot|div|odot|otimes|oplus|circledS|circledast|copyright|mathbin){_END}"
_STARTS_OPEN = re.compile(rf"(?:\s|\{{\}}|\\[ ,;!]|\\left\s*\.)*(?:{_OPERATOR})")
_ENDS_OPEN = re.compile(rf"(?:(?<![\^])(?:{_OPERATOR})|[=(\[])(?:\s|\{{\}}|\\[ ,;!]|\\right\s*\.)*\Z")
_CONNECTIVE = (
    r"(?:and|where|with|as|for|if|when|while|say|we|thus|hence|so|then|also|here|let|now|since|therefore|similarly"
    rf"|respectively|is|are|or|at|gives?|which|i\.e|etc){_END}|\\?&|[,;.]"
)
_TEXT = r"\\(?:text(?:rm|it|normal|bf|up)?|mbox|hbox|mathrm)\s*\{"
_BRACED = r"(?:[^{}]|\{[^{}]*\})*"
_TOKEN = re.compile(
    rf"""(?P<tag>\\tag\*?\s*\{{({_BRACED})\}}|\\l?eqno\s*\{{?{_NUMBER}\}}?)
    |(?P<numbered>(?:\\q?quad|\\hfill|\.\.\.|\\[lc]?dots|…|\\?\#|(?<=[.,])
        |(?<![*'\s])(?<!\*\}})(?<!Gamma)(?<!exp)\s(?!\s*\(0))[\s~&]*
        (?:\\text\{{\s*{_NUMBER}\s*\}}|(?:\\left)?\(\s*{_DIGITS}\s*(?:\\right)?\))
        (?=[\s.,]*(?:\\\\|\\end|\Z)))
    |(?P<unnumbered>\\(?:nonumber|notag){_END})
    |(?P<opaque>(?:(?<==)|(?<==\s))\\begin\{{(?P<name>[drl]?cases|[pbvBV]matrix)\}}.*?\\end\{{(?P=name)\}})
    |(?P<blank>\\left\s*(?:\.|\\\{{|\\lbrace)(?=\s*\\begin)|\\end\{{[a-z]*\}}\s*\\right\s*(?:\.|\\\}}|\\rbrace)
        |\\begin\s*\{{(?:array|alignedat|subarray)\}}\s*(?:\[\w\])?\s*\{{{_BRACED}\}}
        |\\(?:begin|end)\s*\{{[A-Za-z]*\*?\}}(?:\[[tcb]\])?|\\(?:label|[hv]?phantom|vspace\*?|color)\s*\{{{_BRACED}\}}
        |\\(?:displaystyle|textstyle|allowbreak|displaybreak|hline|small|footnotesize|scriptsize|qedhere){_END}
        |(?:{_TEXT}\s*)?\((?:{_TEXT})?\s*[Ss]ay\s*\}}?\)(?:\s*\}})?|\$|`|[\u200b\u2060\ufeff\u00ad]|(?<!\\)%[^\n]*)
    |(?P<row>\\\\\*?(?:\s*\[\s*-?[\d.]+\s*[a-z]{{2}}\s*\])?|\\(?:cr|newline){_END})
    |(?P<hard>\\(?:short)?intertext\s*\{{{_BRACED}\}}|{_TEXT}(?:\s|\\[ ,;]|~)*(?i:{_CONNECTIVE}){_BRACED}\}}
        |\\&|\\(?:Rightarrow|Longrightarrow|implies|therefore|iff|Leftrightarrow){_END}|[⇒∴]
        |(?<![A-Za-z\\])(?:and|where)(?![A-Za-z])|;|,(?!(?<=\d,)\d))
    |(?P<cell>&)|(?P<soft>\\(?:q?quad|hfill){_END}|\\hspace\*?\{{[^{{}}]*\}}|(?:\\[ ;]\s*|~){{2,}}|[\u2001\u2003]
        |{_TEXT}\s*\}})
    |(?P<equals>:?=|\\(?:equiv|triangleq|coloneqq|approx|simeq|cong){_END}|[≡≈＝])
    |(?P<open>[{{(\[]|\\\{{)|(?P<close>[}})\]]|\\\}})|\\[A-Za-z]+|\\.""",
    re.VERBOSE | re.DOTALL,
)
_COMPARISON = re.compile(rf"[<>≤≥≠∈∀]|\\(?:[lg]eq?(?:slant)?|neq?|in|forall|sim|[lc]?dots){_END}")
_GAP = re.compile(rf"(?:\s|\\\\|\\noindent|\\par{_END}|{_NUMBER})*")
_NUMBER_AFTER = re.compile(rf"[\s.…]*{_NUMBER}[ \t|]*(?:\n|\Z)")
_TRAILING = re.compile(r"(?:\s|\\[ ,;:!]|\\\Z|~|\{\}|(?<!\\right)(?<!\\left)(?<!\\)[.,;:])+\Z")
_LEADING = re.compile(r"(?:\s|\\[ ,;:!]|~|\{\}(?![_^]))*")
# An equals sign inside brackets that are this close together, as in P(T = t), starts no new member.
_SHORT_BRACKETS = 30


@dataclass(eq=False)
class Equation:
    """A chain `a = b = c`. A display that has no equals sign has one member. `number` is the paper's own.

    `condition` is the "if ..." that follows it, and `is_approximate` says that it has a sign such as ≈.
    """

    members: list[Piece]
    is_display: bool = False
    number: str = ""
    condition: str = ""
    is_approximate: bool = False
    column: int = 0

    @property
    def start(self) -> int:
        """Its offset in the manuscript."""
        return next(member.offsets[0] for member in self.members if member.text)

    @property
    def end(self) -> int:
        """The offset after its last character."""
        return next(member.offsets[-1] + 1 for member in reversed(self.members) if member.text)

    @property
    def text(self) -> str:
        """The whole chain."""
        return " = ".join(member.text for member in self.members).strip()


@dataclass
class _Chunk:
    """What stands between two separators. `members` is cut at each equals sign, so its ends may be empty."""

    members: list[Piece] = field(default_factory=lambda: [Piece("", ())])
    column: int = 0
    separator: str = ""  # The words or mark before it, if they end what came before.
    is_approximate: bool = False


@dataclass
class _Row:
    chunks: list[_Chunk] = field(default_factory=lambda: [_Chunk()])
    number: str = ""
    is_numbered: bool = True


def find_equations(outline: Outline) -> list[Equation]:
    """Every equation of the manuscript, in order."""
    found: list[Equation] = []
    counter, previous = _Counter(outline), None
    open_ones: list[Equation] = []
    for maths in outline.maths:
        rows = _rows(outline.text, maths)
        counter.number(maths, rows)
        if not rows[-1].number and (after := _NUMBER_AFTER.match(outline.text, maths.after)):
            rows[-1].number = after[1]
        if not (previous and _GAP.fullmatch(outline.text, previous.after, maths.before)):
            open_ones = []
        new = _gather(rows, open_ones, maths.is_display)
        found += new
        previous, open_ones = maths, (new or open_ones)[-1:]
        if len(found) > limits.MANUSCRIPT_EQUATIONS:
            message = f"the paper is past the limit of {limits.MANUSCRIPT_EQUATIONS:,} formulas"
            raise DeriveError(message, outline.manuscript.place(maths.start))
    for equation in found:
        equation.members = list(map(_trimmed, equation.members))
    return [equation for equation in found if _is_equation(equation)]


def _is_equation(equation: Equation) -> bool:
    texts = [member.text for member in equation.members]
    return any(texts) if len(texts) > 1 else equation.is_display and bool(re.search(r"[_\\^]", texts[0]))


def _trimmed(piece: Piece) -> Piece:
    tail = _TRAILING.search(piece.text, max(0, len(piece.text) - 80))
    return piece.cut(_LEADING.match(piece.text).end(), tail.start() if tail else None)  # type: ignore[union-attr]


class _Counter:
    """LaTeX's own equation numbers, where the paper leaves them plain."""

    def __init__(self, outline: Outline) -> None:
        restyled = r"\\(?:numberwithin|counterwithin|theequation|chapter|appendix)|\{subequations\}|counter\{equation\}"
        text = "".join(file.text for file in outline.manuscript.files[:1]) + outline.text
        self.is_plain, self.count = outline.manuscript.kind == TEX and not re.search(restyled, text), 0

    def number(self, maths: Maths, rows: list[_Row]) -> None:
        if not self.is_plain or maths.environment in ("", "math", "displaymath") or "*" in maths.environment:
            return
        has_one = maths.environment in ("equation", "multline", "dmath")
        if has_one and any(row.number or not row.is_numbered for row in rows):
            return
        for row in rows[-1:] if has_one else rows:
            if row.is_numbered and not row.number:
                self.count += 1
                row.number = str(self.count)


def _enclosed(tokens: list[re.Match[str]]) -> list[bool | None]:
    """Whether each token stands inside brackets; None for a brace to ignore. A bracket left open encloses nothing."""
    inside: list[bool | None] = [False] * len(tokens)
    stack: list[int] = []
    for n, token in enumerate(tokens):
        if len(stack) > 4 * limits.NESTING:  # Such a formula is refused when it is read.
            break
        if token.lastgroup == "open":
            stack.append(n)
        elif token.lastgroup == "close" and stack and (token[0] != "}" or any(tokens[i][0] == "{" for i in stack)):
            while token[0] == "}" and tokens[stack[-1]][0] != "{":
                stack.pop()
            if token[0] != "}" and tokens[stack[-1]][0] == "{":
                continue
            first = stack.pop()
            is_script = token.string[max(0, tokens[first].start() - 3) : tokens[first].start()].rstrip()[-1:] in (
                "_",
                "^",
            )
            is_short = token.start() - tokens[first].start() < _SHORT_BRACKETS and token[0] != "}"
            if is_script or is_short or all(other.lastgroup != "equals" for other in tokens[first:n]):
                inside[first:n] = [True] * (n - first)
            elif token[0] == "}":
                # Braces around whole equations, as MathType writes its rows, or \boxed has them.
                inside[first] = inside[n] = None
    return inside


def _rows(text: str, maths: Maths) -> list[_Row]:
    source, start = text[maths.start : maths.end], 0
    if "alignat" in maths.environment or "IEEE" in maths.environment:
        start = source.find("}") + 1
    tokens = list(_TOKEN.finditer(source, start))
    rows, column = [_Row()], 0
    kept: list[tuple[int, int]] = []

    def flush() -> None:
        offsets = [offset for first, last in kept for offset in range(first, last)]
        offsets[1:] = [b for a, b in pairwise(offsets) if (source[a] + source[b]).strip()]
        piece = Piece(re.sub(r"\s", " ", "".join(source[n] for n in offsets)), tuple(maths.start + n for n in offsets))
        rows[-1].chunks[-1].members[-1] = piece.cut(0)
        kept.clear()

    for token, inside in zip(tokens, _enclosed(tokens), strict=True):
        kind = "blank" if inside is None else token.lastgroup
        if kind in (None, "open", "close", "opaque") or (inside and kind in ("hard", "equals")):
            continue
        end = token.start() - len(r"\boxed") * source.endswith(r"\boxed", 0, token.start())
        kept.append((start, end + source[end : end + 1].isspace()))
        start = token.end()
        if kind in ("tag", "numbered"):
            rows[-1].number = re.sub(r"\\[a-z]+|[\\\s{}()#…&~*$]|\.\.\.", "", token[0])
        rows[-1].is_numbered &= kind != "unnumbered"
        if kind in ("tag", "numbered", "unnumbered", "blank"):
            continue
        flush()
        if kind == "equals":
            rows[-1].chunks[-1].members.append(Piece("", ()))
            rows[-1].chunks[-1].is_approximate |= token[0] in (r"\approx", r"\simeq", r"\cong", "≈")
        elif kind == "row":
            rows, column = [*rows, _Row()], 0
        else:
            column += kind == "cell"
            rows[-1].chunks.append(_Chunk(column=column, separator=token[0] if kind == "hard" else ""))
    kept.append((start, len(source)))
    flush()
    return rows


def _extend(members: list[Piece], more: list[Piece]) -> None:
    members[-1:] = [members[-1].joined(more[0]), *more[1:]]


def _whole_chunks(rows: list[_Row]) -> Iterator[tuple[_Row, _Chunk, bool]]:
    """Each chunk with its row, and whether it is the row's first. The `&` beside an equals sign parts nothing."""
    separator = ""
    for row in rows:
        found: list[_Chunk] = []
        for chunk in row.chunks:
            separator += chunk.separator
            if len(chunk.members) == 1 and not _trimmed(chunk.members[0]).text:
                continue
            if found and not separator and not (_trimmed(chunk.members[0]).text and found[-1].members[-1].text):
                _extend(found[-1].members, chunk.members)
                found[-1].is_approximate |= chunk.is_approximate
            else:
                chunk.separator, separator = separator, ""
                found.append(chunk)
        yield from ((row, chunk, n == 0) for n, chunk in enumerate(found))


def _continues(chunk: _Chunk, last: Equation, is_first: bool, is_same_display: bool) -> bool:
    """Whether the chunk carries on the equation before it."""
    head, tail = _trimmed(chunk.members[0]).text, last.members[-1].text
    if not head:
        return True
    if chunk.separator.strip(","):
        return False
    if not tail or (_ENDS_OPEN.search(tail[-40:]) and not chunk.separator):
        return True
    if _STARTS_OPEN.match(head):
        # "- a = b" after a finished equation is an equation of its own.
        is_negative = head[0] == "-" and len(last.members) > 1 and not (is_first and chunk.column)
        return len(chunk.members) == 1 or not (chunk.separator or is_negative)
    is_remark = _COMPARISON.search(head) or re.fullmatch(rf"{_NUMBER}|{_TEXT}[^{{}}]*\s[^{{}}]*\}}", head)
    is_open = is_same_display or sum(map(tail.count, "([")) > sum(map(tail.count, ")]"))
    is_finished = chunk.separator or (tail.endswith(".") and not tail.endswith(r"\right."))
    return len(chunk.members) == 1 and is_open and not (is_remark or is_finished) and (is_first or is_same_display)


def _gather(rows: list[_Row], earlier: list[Equation], is_display: bool) -> list[Equation]:
    """The new equations of one display. Its first chunk may carry on one of the `earlier`."""
    found: list[Equation] = []
    numbers = [row.number for row in rows if row.number]
    last_row: list[Equation] = []
    for row, chunk, is_first in _whole_chunks(rows):
        last = next(reversed(found or earlier), None)
        if last and found and (is_first or _STARTS_OPEN.match(chunk.members[0].text)):
            # In an alignment of several columns, a line carries on the equation above it.
            above = [other for other in last_row if other.column <= chunk.column] or last_row[:1]
            is_side_by_side = len({other.column for other in last_row}) > 1 and chunk.column > 0
            last = above[-1] if is_side_by_side else last
        if last and _continues(chunk, last, is_first, bool(found)):
            _extend(last.members, chunk.members)
            last.is_approximate |= chunk.is_approximate
        else:
            if last and re.search(r"\b(?:if|when)\b", chunk.separator):
                last.condition = " = ".join(member.text for member in chunk.members)
            is_alone = is_display and not found and not chunk.separator
            last = Equation(chunk.members, is_display and (len(chunk.members) > 1 or is_alone), column=chunk.column)
            last.is_approximate = chunk.is_approximate
            found.append(last)
            last_row = [last] if is_first else [*last_row, last]
        last.number = last.number or row.number or (numbers[0] if len(numbers) == 1 else "")
    return found
