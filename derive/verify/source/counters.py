"""LaTeX's counters, which give equations and tables the numbers that the typeset paper shows."""

from __future__ import annotations

import re
from collections import Counter
from string import ascii_lowercase

# Each of these commands, with how many arguments it takes. The expansion writes \counterformat for a new \theequation.
COUNTER_COMMANDS = dict.fromkeys(("numberwithin", "counterwithin", "counterwithout", "counterformat"), 2)
COUNTER_COMMANDS |= {"setcounter": 2, "addtocounter": 2, "stepcounter": 1, "refstepcounter": 1}
COUNTER_COMMANDS |= {"documentclass": 1, "appendix": 0}
_STYLED = re.compile(r"\\(arabic|[aA]lph|[rR]oman)\s*\{(\w+)\}|\\the([a-z]+)\s*")
_ROMAN_TENS = ("", "x", "xx")
_ROMAN_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")


class LatexCounters:
    """`formats` has the LaTeX that prints a counter, and `within` the counter whose every step resets it."""

    def __init__(self) -> None:
        self.values: Counter[str] = Counter()
        self.formats = {"subsection": r"\thesection.\arabic{subsection}"}
        self.within = {"subsection": "section", "section": "chapter"}
        self.document_class = ""
        self.parent_number: str | None = None  # Set inside subequations.

    def obey(self, command: str, arguments: list[str]) -> None:
        """Act on one of the `COUNTER_COMMANDS`."""
        match command, *arguments:
            case ("numberwithin" | "counterwithin", counter, outer):
                self._number_within(counter, outer)
            case ("counterwithout", counter, _):
                self.within.pop(counter, None)
                self.formats.pop(counter, None)
            case ("counterformat", counter, latex):
                self.formats[counter] = latex
            case ("setcounter" | "addtocounter", counter, value) if re.fullmatch("-?[0-9]{1,6}", value):
                self.values[counter] = int(value) + (self.values[counter] if command == "addtocounter" else 0)
            case ("setcounter" | "addtocounter", counter, _):
                self.formats[counter] = r"\unknown"
            case ("stepcounter" | "refstepcounter", counter):
                self.step(counter)
            case ("documentclass", name):
                self.document_class = name
                if name.startswith(("IEEEtran", "revtex")):
                    self.formats["table"] = r"\Roman{table}"
            case ("appendix",):
                self._begin_appendix()

    def _number_within(self, counter: str, outer: str) -> None:
        self.within[counter] = outer
        self.formats[counter] = rf"\the{outer}.\arabic{{{counter}}}"

    def _begin_appendix(self) -> None:
        largest = "chapter" if self.values["chapter"] else "section"
        self.values[largest] = 0
        self.formats[largest] = rf"\Alph{{{largest}}}"
        if self.document_class == "elsarticle":
            self._number_within("equation", largest)

    def step(self, counter: str) -> str:
        """Count one more, and give the number as it is printed."""
        if counter == "equation" and self.parent_number is not None:
            self.values["subequation"] += 1
            return self.parent_number and self.parent_number + _styled("alph", self.values["subequation"])
        if counter == "chapter" and "section" not in self.formats:
            for inner in {"section", "equation", "table"} - self.formats.keys():
                self._number_within(inner, "chapter")
        self.values[counter] += 1
        stepped = {counter}
        for _ in self.within:
            stepped |= {inner for inner, outer in self.within.items() if outer in stepped}
        for inner in stepped - {counter}:
            self.values[inner] = 0
        return self.printed(rf"\the{counter}")

    def set_subequations(self, are_open: bool) -> None:
        """Begin or end a group of equations that share a number, such as 4a and 4b."""
        self.parent_number, self.values["subequation"] = None, 0
        if are_open:
            self.parent_number = self.step("equation")

    def printed(self, latex: str) -> str:
        """What LaTeX such as \\theequation prints; "" if that cannot be told, since a wrong number would mislead."""
        for _ in range(5):
            latex = _STYLED.sub(self._one_step, latex[:200])
        return "" if "\\" in latex else re.sub(r"[{}\s]", "", latex)

    def _one_step(self, match: re.Match[str]) -> str:
        if match[3]:
            return self.formats.get(match[3], rf"\arabic{{{match[3]}}}")
        return _styled(match[1], self.values[match[2]])


def _styled(style: str, value: int) -> str:
    if style == "arabic" or not 0 < value <= len(ascii_lowercase):
        return str(value)
    tens, units = divmod(value, 10)
    text = ascii_lowercase[value - 1] if style.lower() == "alph" else _ROMAN_TENS[tens] + _ROMAN_UNITS[units]
    return text.upper() if style[0].isupper() else text
