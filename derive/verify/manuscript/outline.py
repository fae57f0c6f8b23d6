"""What stands where in a manuscript: its mathematics, its headings, and the prose between them."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from functools import cache
from typing import NamedTuple

from derive.errors import DeriveError
from derive.model import names
from derive.verify.manuscript.source import TEX, Manuscript, group_end

_DISPLAYS = "equation|align|flalign|alignat|xalignat|gather|multline|eqnarray|IEEEeqnarray|displaymath|dmath|math"
_OPENING = re.compile(rf"\\begin\s*\{{((?:{_DISPLAYS})\*?)\}}|\\[\[(]|\$\$?|\\.", re.DOTALL)
_INLINE_END = re.compile(r"(?:\\(?:text|mbox)\{[^{}]*\}|\\.|[^$\\\n]|\n(?![ \t]*\n))++\$", re.DOTALL)
_PARAGRAPH = re.compile(r"\n[ \t]*\n")
_TEX_HEADING = re.compile(r"\\(chapter|(?:sub)*section|paragraph)\*?\s*(?:\[[^\[\]]*\])?\s*(?=\{)")
_PLAIN_HEADING = re.compile(
    r"""^[ ]{0,3}(?P<hashes>\#{1,6})[ \t]+(?P<marked>[^\n]+)$
    |^(?P<ruled>[^\n|\t]{3,120})\n(?:={3,}|-{3,})[ ]*$
    |(?:(?<=\n\n)|\A)(?:\*\*(?!Tab|Fig)(?P<bold>[^\n*=]{3,120})\*\*:?
        |(?P<numbered>(?:\d{1,2}(?:\.\d{1,2})*\.?|[IVX]+\.)[ ]+[A-Z][^\n\t$=]{2,120}(?<![.,;\d])))[ ]*$""",
    re.MULTILINE | re.VERBOSE,
)
_FUNCTIONS = frozenset("exp log lim sqrt MTSF MTTF".split()) | names.GREEK_NAMES
_WORD = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{3,}|\b(?:a[st]|b[ey]|i[fnst]|o[fnr]|so|to|we)\b", re.IGNORECASE)
_TEXT_COMMAND = re.compile(r"\\(?:begin|end|item|ref|eqref|cite|label|caption|text[bi][ft]|emph|par|\\)|&|\||://|<")
_NEXT_LINE = re.compile(r"[ \t]*\n\s*(\S[^\n]*)")
_JOINING = "+-−–×/="
_MATHS_MARK = "\x01"  # Stands for each character of mathematics while the prose is searched.
# A display may hold its sentence's full stop, or go without one.
_FULL_STOP = re.compile(rf"[.!?](?=\s+[A-Z\\])|{_MATHS_MARK}(?=[ \t]*\n\s*(?:[A-Z]|\\textbf|\*\*))")
# How far from its equals sign an equation that has no dollar signs is followed.
_LONGEST_BARE = 4_000
_MOST_UNCLOSED = 50  # Markdown may have a few stray delimiters, but more than this is damage.


class Maths(NamedTuple):
    """A stretch of mathematics: `start:end` is its inside, and `before:after` includes its delimiters."""

    before: int
    start: int
    end: int
    after: int
    is_display: bool = False
    environment: str = ""


class Heading(NamedTuple):
    """A section's title. A lower `level` is a larger section."""

    start: int
    end: int
    level: int
    title: str


class Outline:
    """`prose` is the text with its mathematics blanked, so that the two have the same offsets."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.text = manuscript, manuscript.text
        self.body = max(0, self.text.find(r"\begin{document}")) if manuscript.kind == TEX else 0
        self._unclosed, self.lead_in = 0, cache(self._lead_in)
        self.maths = self._delimited()
        self.prose = self._blanked()
        self.maths = self._with_bare_equations()
        self.prose = self._blanked()
        self.headings = self._tex_headings() if manuscript.kind == TEX else self._plain_headings()
        # In Markdown the paper's title is a heading too.
        self.top_level = 0 if manuscript.kind == TEX else 1
        self.breaks = [0, *(match.end() for match in _PARAGRAPH.finditer(self.text)), len(self.text)]

    def _blanked(self) -> str:
        parts, position = [" " * self.body], self.body
        for maths in self.maths:
            parts += [self.text[position : maths.before], _MATHS_MARK * (maths.after - maths.before)]
            position = maths.after
        return "".join([*parts, self.text[position:]])

    def _delimited(self) -> list[Maths]:
        text, position, found = self.text, self.body, []
        while match := _OPENING.search(text, position):
            position = match.end()
            if match[0] == "$":
                closing = _INLINE_END.match(text, position)
                if closing and not self._is_money(position, closing.end()):
                    found.append(Maths(match.start(), position, closing.end() - 1, closing.end()))
                    position = closing.end()
            elif (match[1] or match[0] in ("$$", r"\[", r"\(")) and (maths := self._closed(match)):
                found.append(maths)
                position = maths.after
        return found

    def _is_money(self, start: int, end: int) -> bool:
        """Pandoc's rule, by which "$500 and $20" holds no formula."""
        is_opening = self.text[end - 2] in " (" or self.text[end : end + 1].isdigit()
        return self.manuscript.kind != TEX and self.text[start].isdigit() and is_opening

    def _closed(self, opening: re.Match[str]) -> Maths | None:
        closer = {"$$": r"\$\$", r"\[": r"(?<!\\)\\\]", r"\(": r"\\\)"}.get(opening[0])
        pattern = re.compile(closer or rf"\\end\s*\{{{re.escape(opening[1])}\}}")
        closing = pattern.search(self.text, opening.end(), opening.end() + 100 * _LONGEST_BARE)
        inside = self.text[opening.end() : closing.start()] if closing else ""
        # Sentences after an empty line mean that this one was left open, and the next one's opening was found.
        if closing and not (closer and re.search(r"\n[ \t]*\n\s*(?:[A-Za-z]{2,}[ ,:\n]+){2}|\n\n#", inside)):
            is_display = opening[0] != r"\(" and opening[1] != "math"
            return Maths(opening.start(), opening.end(), closing.start(), closing.end(), is_display, opening[1] or "")
        place, cause = self.manuscript.place(opening.start()), f"{opening[0]} is never closed"
        self._unclosed += 1
        if self.manuscript.kind == TEX or self._unclosed > _MOST_UNCLOSED:
            raise DeriveError(f"{cause}; the file is damaged or cut short", place)
        if opening[0] not in (r"\[", r"\("):
            self.manuscript.remarks.append((place, cause))
        return None

    def _with_bare_equations(self) -> list[Maths]:
        """Add the equations whose equals sign stands in the prose, as in `$N_1$ = $a + b$` or `λ = 0.1`."""
        found, done = [], 0
        for sign in re.finditer(r"(?<![=<>!\\])=(?!=)", self.prose):
            if sign.start() >= done and (span := self._around(sign.start(), done)):
                found.append(Maths(span[0], *span, span[1]))
                done = span[1]
        starts = [maths.start for maths in found]

        def is_absorbed(maths: Maths) -> bool:
            n = bisect_right(starts, maths.before)
            return n > 0 and maths.before < found[n - 1].end

        return sorted([*found, *(maths for maths in self.maths if not is_absorbed(maths))])

    def _around(self, sign: int, earliest: int) -> tuple[int, int] | None:
        """The words on both sides of an equals sign that are mathematics."""
        prose = self.prose
        first = max(earliest, sign - _LONGEST_BARE)
        first = max(first, *(prose.rfind(mark, first, sign) + 1 for mark in "\n\t"))
        line = re.split(r"[\n\t]", prose[first : sign + _LONGEST_BARE], maxsplit=1)[0]
        words = [(first + word.start(), first + word.end()) for word in re.finditer(r"\S+", line)]
        low = high = next(n for n, (_, end) in enumerate(words) if end > sign)
        own = prose[slice(*words[low])]
        if not _is_maths(own) or (self.manuscript.kind == TEX and re.search(r"[\[{\\]", own)):
            return None
        while low and _is_maths(word := prose[slice(*words[low - 1])]) and word[-1] not in ".,:;" and word != "-":
            low -= 1
        while high + 1 < len(words) and prose[words[high][1] - 1] != "." and _is_maths(prose[slice(*words[high + 1])]):
            high += 1
        end = words[high][1]
        # A line of nothing but mathematics carries the formula on, if a sign joins the two.
        while (more := _NEXT_LINE.match(prose, end)) and all(map(_is_maths, more[1].split())):
            if prose[end - 1] not in _JOINING and (
                more[1][0] not in _JOINING or re.match(r"[-*] .*=", self.text[more.start(1) : more.end(1)])
            ):
                break
            end = more.end(1)
        return (words[low][0], end) if words[low][0] < sign else None

    def _tex_headings(self) -> list[Heading]:
        found = []
        for match in _TEX_HEADING.finditer(self.prose):
            end = group_end(self.text, match.end()) or match.end()
            level = {"chapter": 0, "paragraph": 4}.get(match[1], 1 + match[1].count("sub"))
            found.append(Heading(match.start(), end, level, self.text[match.end() + 1 : end - 1]))
        return found

    def _plain_headings(self) -> list[Heading]:
        found = []
        for match in _PLAIN_HEADING.finditer(self.text):
            if self.prose[match.start()] != _MATHS_MARK:
                title = (match["marked"] or match["ruled"] or match["bold"] or match["numbered"]).strip("*# ")
                number = re.match(r"\d+(?:\.\d+)*", title)
                # Converted papers have their numbers right more often than their hashes.
                level = 2 + number[0].count(".") if number else len(match["hashes"] or "##")
                found.append(Heading(match.start(), match.end(), level, title))
        return found

    def section(self, offset: int) -> int:
        """How many headings stand before the offset."""
        return bisect_right(self.headings, offset, key=lambda heading: heading.start)

    def enclosing(self, offset: int) -> list[Heading]:
        """The headings that the offset stands under, innermost first."""
        found: list[Heading] = []
        for heading in reversed(self.headings[: self.section(offset)]):
            if not found or heading.level < found[-1].level:
                found.append(heading)
        return found

    def section_end(self, offset: int) -> int:
        """Where the section ends that the offset stands in, with its subsections."""
        n = self.section(offset)
        later = [other.start for other in self.headings[n:] if not n or other.level <= self.headings[n - 1].level]
        return later[0] if later else len(self.text)

    def paragraph(self, offset: int) -> tuple[int, int]:
        """The start and end of the paragraph around the offset."""
        n = min(bisect_right(self.breaks, offset), len(self.breaks) - 1)
        return self.breaks[n - 1], self.breaks[n]

    def sentence(self, offset: int) -> tuple[int, int]:
        """The start and end of the sentence around the offset."""
        start, end = self.paragraph(offset)
        start, end = max(start, offset - _LONGEST_BARE), min(end, offset + _LONGEST_BARE)
        stops = [start + stop.end() for stop in _FULL_STOP.finditer(self.prose[start:end])]
        n = bisect_left(stops, offset)
        return stops[n - 1] if n else start, stops[n] if n < len(stops) else end

    def words(self, start: int, end: int) -> str:
        """The prose between two offsets, in lower case, without its mathematics or LaTeX commands."""
        prose = re.sub(r"\\(?:begin|end|label|ref|eqref|cite)\{[^{}]*\}|\\[A-Za-z]+", " ", self.prose[start:end])
        return " ".join(re.sub(f"[{_MATHS_MARK}{{}}~*]+", " ", prose).lower().split())

    def _lead_in(self, offset: int) -> str:
        """The last sentence of prose before the offset, within its section."""
        n = self.section(offset)
        start = max(self.headings[n - 1].end if n else 0, offset - _LONGEST_BARE)
        sentences = (self.words(*span) for span in reversed(_sentence_spans(self.prose, start, offset)))
        return next((sentence for sentence in sentences if re.search("[a-z]{2}", sentence)), "")


def _sentence_spans(prose: str, start: int, end: int) -> list[tuple[int, int]]:
    stops = [start + stop.end() for stop in re.finditer(r"[.!?]\s+(?=[A-Z])|\n[ \t]*\n", prose[start:end])]
    return list(zip([start, *stops], [*stops, end], strict=True))


def _is_maths(word: str) -> bool:
    """Whether a word of the prose can be part of a formula."""
    unscripted = re.sub(r"[_^]\{[^{}]*\}", "", word)
    is_english = any(found not in _FUNCTIONS for found in _WORD.findall(unscripted))
    return not is_english and not _TEXT_COMMAND.search(word)
