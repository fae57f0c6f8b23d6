"""The laws and the parameter values that a paper has stated by the time it prints a formula or a number."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from derive.algebra.precise import exact_value
from derive.algebra.walk import variables
from derive.errors import DeriveError
from derive.model import names
from derive.model.expressions import names_in, read_expression
from derive.model.records import CheckedModel, Setting
from derive.verify.manuscript.arithmetic import plain_arithmetic, read_arithmetic, tidy
from derive.verify.manuscript.densities import DENSITY, DISTRIBUTION, SURVIVAL, TRANSFORM, recognise_law
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.mentions import mentioned, symbol_of
from derive.verify.manuscript.outline import Outline
from derive.verify.reading.symbols import PrintedSymbol

_PARTICULAR = re.compile(r"(?i)(?:particular|special|exponential) cases?|case of exponential")
_UNIT = re.compile(
    r"(?i)\s*(?:/|\bper\b)?\s*\b(?:h|hrs?|hours?|days?|years?|months?|weeks?|units?)\b.*|^(?:\\?\$|Rs\.?|₹)"
)
_OF_OTHERS = re.compile(
    r"(?i:for comparison|in contrast|whereas)|\b(?:model|system) of [A-Z]"
    r"|(?:et al\b|\\cite|[A-Z][a-z]+,? \(?(?:19|20)\d\d\b|[A-Z][a-z]+ \[\d+\])"
    r"(?:(?!\bwe\b)[^\n]){0,60}\b(?:ha[sd]|have|obtain|found|g[ai]ve|show|derive|report)"
)
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_NUMBER = re.compile(
    rf"(?P<digits>{_DECIMAL})(?:[eE](?P<e>[-+]?\d+)|(?:\*|x|\\times|\\cdot)10\^\{{?(?P<ten>[-+]?\d+)\}}?)?"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?")
_MORE_VALUES = re.compile(r"\$?\s*(?:,|to|and|or|\()\s*\$?\s*[\d.]*\d")


def number_in(latex: str) -> str | None:
    """The number that the text is, with its printed digits and without its unit, as in 0.130 or 2.5e-3."""
    text = re.sub(r"\s", "", _UNIT.sub("", tidy(latex))) if len(latex) < 100 else ""
    text = text.replace(",", "") if _GROUPED.fullmatch(text) else re.sub(r"^10\^", "1*10^", text)
    text, per_cent = re.subn(r"\\?%\Z", "", text)
    if not (match := _NUMBER.fullmatch(text)):
        return None
    power = int(match["e"] or match["ten"] or 0) - 2 * per_cent
    return match["digits"] + f"e{power}" * bool(power)


def value_in(latex: str) -> str | None:
    """A parameter's printed value as a model file writes it. It may be a fraction."""
    if (number := number_in(latex)) or len(latex) > 100:
        return number
    try:
        node = read_arithmetic(latex)
        return None if variables([node]) else str(exact_value(node, {}))
    except DeriveError:
        return None


def law_role(symbol: PrintedSymbol | None, timers: Iterable[str]) -> tuple[str, str] | None:
    """The timer whose law the symbol describes, and how: g(t), G(t), its survival, or g^*(s)."""
    for timer in timers if symbol else ():
        key = names.key(timer)
        roles = {
            (key, "", "", "t"): DENSITY,
            (key[0].upper() + key[1:], "", "", "t"): DISTRIBUTION,
            (key[0].upper() + key[1:], "-", "", "t"): SURVIVAL,
            (key, "", "*", "s"): TRANSFORM,
        }
        assert symbol is not None
        argument = "t" if symbol.argument in ("x", "u", "y") else symbol.argument
        if role := roles.get((symbol.name, symbol.accent, symbol.superscript, argument)):
            return timer, role
    return None


class Stated(NamedTuple):
    """A value or a law that the paper gives at `offset`. A law that could not be recognised has no text."""

    name: str
    text: str
    offset: int
    is_one_of_several: bool = False


class Situation(NamedTuple):
    """The settings for a printed number. Each of the `doubts` is a way in which they may not be the paper's."""

    settings: tuple[Setting, ...]
    doubts: list[str]
    obstacle: str = ""


class Cases:
    """What the paper states, in order. `given` are the user's settings, which beat the paper's."""

    def __init__(self, model: CheckedModel, outline: Outline, given: Sequence[Setting] = ()) -> None:
        self.model, self.outline, self.given = model, outline, given
        self.parameters = {names.key(name): name for name in model.parameters}
        self._needed: dict[str | None, list[str]] = {}
        self.laws: list[Stated] = []
        self.values: list[Stated] = []
        self.ties: list[Stated] = []  # Such as lambda_1 = 2 lambda.

    def take_law(self, equation: Equation, is_declared: Callable[[], bool]) -> str | None:
        """Note the law that the equation states. Gives None if it states none, else "" or why it is unknown.

        `is_declared` tells whether the equation is true of the model's own law.
        """
        symbol, start = symbol_of(equation.members[0].text), equation.start
        if not symbol or not (found := law_role(symbol, self.model.timers)):
            return None
        timer, role = found
        section = self.outline.section(start)
        is_known = any(law.name == timer and self.outline.section(law.offset) == section for law in self.laws)
        law = recognise_law(equation.members[-1].text, role, symbol.argument)
        if role == TRANSFORM and (is_known or not law):
            return None
        declared = self.model.timers[timer].law
        if declared and _squeezed(law or "") != _squeezed(declared.text) and is_declared():
            law = declared.text
        printed = {other.name for other in mentioned(equation.members[-1].text)}
        if not law and (is_known or (declared and printed >= names_in(declared.text) & self.parameters.keys())):
            self.laws += [] if is_known or not declared else [Stated(timer, declared.text, start)]
            return f"it states the law of {timer} in a form that is not recognised; the model's law is taken"
        self.laws.append(Stated(timer, law or "", start))
        return "" if law else f"it states a law for {timer} that is not recognised; declare it in the model"

    def take_value(self, name: str, text: str, equation: Equation) -> None:
        """Note a parameter's value, which may be the first of a list."""
        is_listed = bool(_MORE_VALUES.match(self.outline.text, equation.end))
        self.values.append(Stated(self.parameters.get(name, name), text, equation.start, is_listed))

    def take_tie(self, name: str, latex: str, equation: Equation) -> None:
        """Note that a parameter is set to an expression in others."""
        with suppress(DeriveError):
            self.ties.append(Stated(name, plain_arithmetic(latex), equation.start))

    def supposed(self, offset: int) -> list[Setting]:
        """The values given so far in the section, or in the sentence. A formula may be for those alone."""
        outline = self.outline
        first = min([offset, *(heading.start for heading in outline.enclosing(offset)[:1])])
        first, last = first if outline.section(offset) else 0, outline.sentence(offset)[1]
        stated = [x for x in (*self.values, *self.ties) if first <= x.offset < last and x.name in self.needed(None)]
        stated.sort(key=lambda value: abs(value.offset - offset), reverse=True)
        return list({x.name: Setting(x.name, x.text, outline.manuscript.place(x.offset)) for x in stated}.values())

    def other_subject(self, offset: int, is_explicit: bool) -> str:
        """Why a formula that fails may be about something else: another author's system, or a law given in words.

        A law matters only to a formula that `is_explicit` in the parameters.
        """
        outline, (start, end) = self.outline, self.outline.sentence(offset)
        if _OF_OTHERS.search(f"{outline.text[start:offset]} {outline.words(offset, end)}"):
            return "its sentence speaks of another system"
        stated = [law for law in self.laws if law.offset <= offset]
        first = max([0, *(x.start for x in outline.enclosing(offset)[:1]), *(law.offset for law in stated)])
        declared = {name: timer.law.text for name, timer in self.model.timers.items() if timer.law}
        in_force = law_names(" ".join((declared | {law.name: law.text for law in stated}).values()))
        words = re.sub(
            r"times? (?:is|are) (?:constant|fixed)|(?:constant|fixed) \w+ times?",
            "deterministic",
            outline.words(first, end),
        )
        others = [name for name in law_names(words) if name not in in_force]
        return f"the text speaks of a {others[-1]} law, with no density" if others and is_explicit else ""

    def is_cost(self, symbol: PrintedSymbol) -> bool:
        """Whether the symbol is a parameter that only a measure uses, so that a paper may use its letter twice."""
        name = self.parameters.get(symbol.name)
        return name in self.model.free and name not in self.needed(None)

    def is_particular(self, offset: int) -> bool:
        """Whether the offset stands under a heading "Particular case", or after a law in the same section."""
        if any(_PARTICULAR.search(heading.title) for heading in self.outline.enclosing(offset)):
            return True
        return any(law.offset <= offset < self.outline.section_end(law.offset) for law in self.laws)

    def laws_at(self, offset: int) -> Situation:
        """The laws in force that are not the model's, with a stand-in value for each parameter that they add."""
        latest = {law.name: law for law in self.laws if law.offset <= offset}
        settings: dict[str, Setting] = {}
        given = {names.key(setting.name) for setting in self.given}
        for timer, law in latest.items():
            declared, place = self.model.timers[timer].law, self.outline.manuscript.place(law.offset)
            if names.key(timer) in given:
                continue
            if not law.text:
                return Situation((), [], f"the law that the paper gives {timer} is not recognised")
            if not declared or _squeezed(declared.text) != _squeezed(law.text):
                settings[timer] = Setting(timer, law.text, place)
                new = names_in(re.sub(r"^\w+|\w+=", "", law.text)) - self.parameters.keys()
                settings |= {name: Setting(name, "1", place) for name in sorted(new)}
        chosen = [setting for setting in self.given if names.key(setting.name) in map(names.key, self.model.timers)]
        return Situation((*settings.values(), *chosen), [])

    def needed(self, measure: str | None) -> list[str]:
        """The free parameters on which a measure, or else the kernel, depends."""
        if measure not in self._needed:
            self._needed[measure] = self._find_needed(measure)
        return self._needed[measure]

    def _find_needed(self, measure: str | None) -> list[str]:
        used = [transition.weight for transition in self.model.distinct_transitions]
        used += [self.model.measures[measure].value] if measure and measure in self.model.measures else []
        found = variables(map(self.model.resolve, used))
        in_laws = set().union(*(names_in(timer.law.text) for timer in self.model.timers.values() if timer.law))
        return [*found, *(name for name in self.model.free if names.key(name) in in_laws and name not in found)]

    def situation(self, offset: int, measure: str | None, local: Sequence[Setting], title: str = "") -> Situation:
        """The settings at the offset beside the `local` ones. `title` may choose among cases, as "Rayleigh" does."""
        laws, _, obstacle = self.laws_at(offset)
        settings, doubts = {setting.name: setting for setting in laws}, []
        fixed = {names.key(setting.name) for setting in (*local, *self.given)}
        added = [setting.name for setting in laws if setting.name not in self.model.timers]
        in_laws = set().union(*(names_in(setting.text) for setting in laws))
        needed = [*self.needed(measure), *added, *(name for name in self.model.free if name in in_laws)]
        for name in (name for name in dict.fromkeys(needed) if names.key(name) not in fixed):
            options = self.options(name, offset, title)
            if not options and (name in added or name not in self.model.defaults):
                obstacle = obstacle or f"the paper gives no value for {name}"
            elif not options:
                doubts.append(f"the paper gives no value for {name}")
            else:
                if len({option.text for option in options}) > 1 or options[0].is_one_of_several:
                    doubts.append(f"the paper gives several values for {name}")
                if exact_value(read_expression(options[0].text, {}), {}) != self.model.defaults.get(name):
                    settings[name] = Setting(name, options[0].text, self.outline.manuscript.place(options[0].offset))
        stems = {names.parts(name)[0] for name in needed}
        # A list of values with a name that the model lacks may have been numbered otherwise.
        lists = {self.outline.sentence(x.offset) for x in self.values if x.name in needed}
        foreign = [x for x in self.values if x.name not in (*self.model.parameters, *added)]
        doubts += [
            f"the model has no {x.name}"
            for x in foreign
            if names.parts(x.name)[0] in stems and self.outline.sentence(x.offset) in lists
        ]
        settings |= {setting.name: setting for setting in self.given}
        return Situation(tuple(settings.values()), list(dict.fromkeys(doubts)), obstacle)

    def options(self, name: str, offset: int, title: str) -> list[Stated]:
        """The values that the parameter may have at the offset, likeliest first."""
        outline, stated = self.outline, [value for value in self.values if value.name == name]
        first, last = outline.sentence(offset)
        if in_sentence := [value for value in stated if first <= value.offset < last]:
            return sorted(in_sentence, key=lambda value: abs(value.offset - offset))
        earlier = [value for value in reversed(stated) if value.offset < offset]
        later = [value for value in stated if value.offset >= offset]
        near = [value for value in earlier if outline.section(value.offset) == outline.section(earlier[0].offset)]
        options = near or later
        # "When k = 1 it is exponential, and when k = 2 it is Rayleigh's": a caption names one of these.
        ends = sorted(value.offset for value in stated)
        wanted = set(law_names(title))
        for option in options if wanted and len(options) > 1 else ():
            end = min([outline.sentence(option.offset)[1], *(end for end in ends if end > option.offset)])
            if wanted.intersection(law_names(outline.words(option.offset, end))):
                return [option]
        return options


def law_names(words: str) -> list[str]:
    """The families of laws that some words name."""
    pattern = r"exponential|erlang|gamma(?= (?:dist|law))|weibull|rayleigh|lindley|log-?normal|uniform|deterministic"
    return re.findall(pattern, words.lower())


def _squeezed(law: str) -> str:
    return re.sub(r"[\s_*]", "", names.key(law)).lower()
