"""The values, laws and conditions under which each of a paper's formulas and numbers is to be judged."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import islice, product
from typing import Literal, NamedTuple

from derive.algebra.node import variable
from derive.algebra.precise import exact_value, number_text
from derive.algebra.walk import variables
from derive.errors import DeriveError, Place
from derive.model import names
from derive.model.expressions import names_in
from derive.model.records import CheckedModel, Setting
from derive.tex.brackets import parse_nested
from derive.verify.reading.symbols import symbols_in
from derive.verify.source.transcript import Location
from derive.verify.source.tree import Manuscript, PaperFormula, PaperTable, Sentence
from derive.verify.stated.amounts import Amount
from derive.verify.stated.conditions import NO_REPAIR, conditions_in, is_lifted
from derive.verify.stated.laws import families_in, parameters_of
from derive.verify.stated.situation import Guess, Situation, value_guess
from derive.verify.stated.timers import TimerLaws
from derive.verify.stated.values import StatedValue, ValueReader, is_notation, looks_numeric, tie_of

_MOST_SITUATIONS = 8  # So many ways to take the stated values are tried on a number.


class NumberSite(NamedTuple):
    """Where a number is printed: in one of its own `sentences`, or in a table that has them for caption and notes.

    `title` has the words over it, which may name a law or a case. `fixed` are the keys of what its headings set.
    """

    location: Location
    sentences: Sequence[Sentence]
    title: str = ""
    fixed: Collection[str] = ()


class Circumstances:
    """What a paper states about a model's parameters and timers. The user's `given` settings beat the paper's.

    `unit` is the unit of time of all settings: the first that the paper gives a parameter, if it gives any.
    """

    def __init__(self, model: CheckedModel, manuscript: Manuscript, given: Sequence[Setting] = ()) -> None:
        self.model, self.given = model, given
        self._needed = cache(self._find_needed)
        self.laws = TimerLaws(model, manuscript)
        self.unrecognised = self.laws.unrecognised
        in_laws = sorted(set().union(*(parameters_of(law.text) for law in self.laws.stated)))
        self.parameters = {names.key(name): name for name in (*in_laws, *model.parameters, *model.sizes)}
        self.reader = ValueReader(manuscript, self.parameters, {names.key(k): v for k, v in model.meanings.items()})
        self.values = self.reader.everything()
        self._stating = {value.formula for value in self.values}
        self._stating -= {value.formula for value in self.values if not self._only_sets(value)}
        self.ties = {x: tie for x in manuscript.equations if (tie := self._tie(x))}
        self._has_results: dict[PaperTable, bool] = {}
        self.values += [x for value in self.values if (x := self.implied(value))]
        self.units = {x.name: x.amount.unit for x in self.values if x.amount.unit and x.name in self.parameters}
        self.unit = next(iter(self.units.values()), None)

    def states(self, formula: PaperFormula) -> Literal["", "value", "law", "notation"]:
        """What a formula only states, so that it is no claim; or "" if it may be one."""
        if formula in self.laws.formulas:
            return "law"
        if formula in self._stating or formula in self.ties:
            return "value"
        return "notation" if is_notation(formula) else ""

    def _only_sets(self, value: StatedValue) -> bool:
        """Whether a value is that of a parameter or of the time, or stands in a heading; and so is no result."""
        cell, table = value.sentence.cell, value.sentence.table
        return value.name in (*self.parameters, "t") or bool(cell and table and cell.row < table.header_rows)

    def _tie(self, formula: PaperFormula) -> dict[str, str] | None:
        """The settings of a formula such as λ_1 = 2λ, which ties a free parameter to others."""
        tie = tie_of(formula, self.parameters)
        return tie if tie and all(self.parameters[name] in self.model.free for name in tie) else None

    def implied(self, value: StatedValue) -> StatedValue | None:
        """The value of p that a stated value of q gives, where the model has q = 1 - p or another linear relation."""
        name = self.parameters.get(value.name, "")
        if name not in self.model.parameters or name in self.model.free:
            return None
        relation = self.model.resolve(variable(name))
        with suppress(DeriveError, ValueError, ZeroDivisionError):
            (free,) = variables([relation])
            at_zero, at_one = (exact_value(relation, {free: Fraction(x)}) for x in (0, 1))
            solution = (value.amount.value - at_zero) / (at_one - at_zero)
            if exact_value(relation, {free: solution}) == value.amount.value:
                return value._replace(name=names.key(free), amount=Amount(number_text(solution)))
        return None

    def setting(self, name: str, amount: Amount, place: Place) -> Setting:
        """A printed value in the paper's one unit of time. With no unit, it has that of the parameter elsewhere."""
        amount = amount._replace(unit=amount.unit or self.units.get(name))
        return Setting(self.parameters.get(name, name), amount.measured_in(self.unit), place)

    def needed(self, quantity: str, situation: Situation) -> list[str]:
        """The keys of the free parameters on which a quantity may depend in a situation."""
        return self._needed(quantity, tuple(self.laws.texts(situation).values()))

    def _find_needed(self, quantity: str, laws: tuple[str, ...]) -> list[str]:
        model = self.model
        used = [transition.weight for transition in model.distinct_transitions] + [chance for _, chance in model.start]
        used += [measure.value for name, measure in model.measures.items() if names.key(name) in names_in(quantity)]
        in_laws = [key for law in laws for key in sorted(parameters_of(law))]
        used += [variable(self.parameters.get(key, key)) for key in in_laws]
        return [names.key(name) for name in variables(map(model.resolve, used))]

    # Formulas

    def for_formula(self, formula: PaperFormula) -> Situation:
        """The laws in force where a formula stands."""
        particular = self.laws.is_particular(formula)
        found = self.laws.situation(self.laws.in_force(formula.location, formula.sentence))
        found = found._replace(particular=particular, obstacle=found.obstacle if particular else "")
        return self._completed(found, formula.location.place)

    def _completed(self, situation: Situation, place: Place) -> Situation:
        """The situation with the user's laws, and with a stand-in value for each parameter that only its laws have."""
        timers, known = set(map(names.key, self.model.timers)), set(map(names.key, self.model.parameters))
        situation = situation.changed(setting for setting in self.given if names.key(setting.name) in timers)
        new = set().union(*map(parameters_of, self.laws.texts(situation).values())) - known - self.model.sizes.keys()
        new -= {names.key(setting.name) for setting in situation.settings}
        return situation.changed(Setting(name, "1", place) for name in sorted(new))

    def alternatives(self, formula: PaperFormula) -> list[Situation]:
        """The other situations that the words and the values near a formula allow, the nearest words first."""
        base, place = self.for_formula(formula), formula.location.place
        symbols = symbols_in(parse_nested(formula.members[-1].text))
        letters = [x.name for x in dict.fromkeys(symbols) if not (x.argument or x.superscript) and x.name != "e"][:4]
        worded = []
        for condition in self.laws.conditions_at(formula.location):
            if not is_lifted(condition, formula):
                options = self.laws.under(base, condition.kind, condition.sentence.words, formula.location, letters)
                is_meant = condition.sentence is formula.sentence
                worded += [self._completed(option, place)._replace(is_meant=is_meant) for option in options]
        nearby = self._settings_near(formula, base)
        if not nearby:
            return worded
        words = "for " + ", ".join(f"{setting.name} = {setting.text}" for setting in nearby)
        at_values = [option.changed(nearby)._replace(particular=True, is_meant=False) for option in (base, *worded[:1])]
        return [*worded, *(option._replace(words=f"{option.words} {words}".strip()) for option in at_values)]

    def _settings_near(self, formula: PaperFormula, base: Situation) -> list[Setting]:
        """The nearest value or tie of each parameter, in the formula's sentence or earlier in its section."""
        here, needed = formula.location.position, self.needed("", base)
        stated = [
            (value.location, value.sentence, self.setting(value.name, value.amount, value.location.place))
            for value in self.values
            if self._is_general(value.sentence.table)
        ]
        for tying, tie in self.ties.items():
            stated += [(tying.location, tying.sentence, Setting(*pair, tying.location.place)) for pair in tie.items()]
        sections = formula.sentence.section.lineage
        near = [
            (abs(location.position - here), setting)
            for location, sentence, setting in stated
            if sentence is formula.sentence or (sentence.section in sections and location.position < here)
        ]
        nearest = {setting.name: setting for _, setting in sorted(near, key=lambda pair: -pair[0])}
        return [setting for name, setting in nearest.items() if names.key(name) in needed]

    # Numbers

    def has_results(self, table: PaperTable) -> bool:
        """Whether a table has numbers that are not the values of parameters. Those in its headings are then its own."""
        if table not in self._has_results:
            has_numbers = any(looks_numeric(cell) for row in table.rows for cell in row[1:])
            self._has_results[table] = has_numbers and not self.reader.in_table(table)
        return self._has_results[table]

    def _is_general(self, table: PaperTable | None) -> bool:
        return table is None or not self.has_results(table)

    def for_number(self, site: NumberSite, quantity: str) -> list[Situation]:
        """The situations in which a printed number may have been computed, likeliest first. There is at least one."""
        own = site.sentences[0] if site.sentences else None
        base = self.laws.situation(self.laws.in_force(site.location, own))
        timers = set(map(names.key, self.model.timers))
        if base.obstacle and timers & {names.key(setting.name) for setting in self.given}:
            base = Situation()
        bases = [base] if timers & set(site.fixed) else self._worded(base, site, quantity)
        options = (situation for x in bases for situation in islice(self._valued(x, site, quantity), _MOST_SITUATIONS))
        return [situation.changed(self.given) for situation in options]

    def _worded(self, base: Situation, site: NumberSite, quantity: str) -> list[Situation]:
        """The situation under the conditions that the number's own words state, or else under those of its section."""
        families = families_in(site.title)
        picks_value = any(set(families) & set(families_in(x.case)) for x in self.values if x.name in self.parameters)
        own = [kind for kind in {*families, *conditions_in(site.title)} if kind == NO_REPAIR or not picks_value]
        kinds = dict.fromkeys(sorted(own), site.title)
        for condition in self.laws.conditions_at(site.location):
            is_of_lifetime = condition.kind == NO_REPAIR and re.match(r"mtsf|R\(", quantity)
            if is_of_lifetime or not (families or condition.kind == NO_REPAIR):
                kinds.setdefault(condition.kind, condition.sentence.words)
        found = [x for kind, words in kinds.items() for x in self.laws.under(base, kind, words, site.location)]
        if NO_REPAIR in kinds:  # Any law that is named as well is then of no account.
            found.sort(key=lambda situation: "repair" not in situation.words)
        is_demanded = bool(own) and not re.search(r"(?i)\bwith (?:and without )?repair", site.title)
        return list({x.settings: x for x in (found if is_demanded else [*found, base])[::-1]}.values())[::-1]

    def _valued(self, base: Situation, site: NumberSite, quantity: str) -> Iterator[Situation]:
        """The situation with each choice among the stated values of the parameters that the quantity needs."""
        fixed = {*site.fixed, *(names.key(setting.name) for setting in (*base.settings, *self.given))}
        needed = self.needed(quantity, base.changed(self.given))
        choices = []
        for name in (name for name in needed if name not in fixed):
            options, guesses = self._options(name, site)
            if not options and self.parameters.get(name) not in self.model.defaults:
                base = base._replace(obstacle=base.obstacle or f"the paper gives no value for {name}")
            base = base.changed([], *guesses)
            choices += [options] if options else []
        base = base.changed([], *self._misnumbered(needed))
        for count, chosen in enumerate(product(*choices)):
            other = Guess("it is at values that the paper states elsewhere", "At which values was it computed?")
            yield base.changed(chosen, other) if count else base.changed(chosen)

    def _options(self, name: str, site: NumberSite) -> tuple[list[Setting], list[Guess]]:
        """The values that a parameter may have at a site, likeliest first, and the guess that the first is."""
        here = site.location.position
        stated = [value for value in self.values if value.name == name]
        stated.sort(key=lambda value: (value.location.position > here, abs(value.location.position - here)))
        general = [value for value in stated if self._is_general(value.sentence.table) and not value.is_condition]
        own = [value for value in stated if value.sentence in site.sentences]
        cases = own or [value for value in stated if self._is_general(value.sentence.table)]
        picked = [value for value in cases if _is_case(value.case, site.title)]
        paragraphs = [sentence.paragraph for sentence in site.sentences if not sentence.table]
        earlier = [value for value in general if value.location.position < here]
        likely = picked[:1] or own or [x for x in earlier[:1] if x.sentence.paragraph in paragraphs]
        if likely and not (picked or own):
            likely = [value for value in earlier if value.sentence is likely[0].sentence]
        likely = likely or [x for x in earlier if x.sentence.section is earlier[0].sentence.section] or general
        settings = [self.setting(name, value.amount, value.location.place) for value in likely]
        guesses = []
        if not likely or all(value.is_guess for value in likely):
            guesses.append(
                value_guess(name, "the paper gives no value for {}" if not likely else "only words give {} a value")
            )
        elif len({Fraction(setting.text) for setting in settings}) > 1 or likely[0].is_listed:
            guesses.append(value_guess(name, "the paper gives several values for {}"))
        if not (picked or own):
            settings += [self.setting(name, value.amount, value.location.place) for value in general or stated]
            for tying, tie in self.ties.items():
                if name in tie and tying.location.position < here:
                    is_latest = not earlier or earlier[0].location < tying.location
                    settings.insert(0 if is_latest else len(settings), Setting(name, tie[name], tying.location.place))
        default = self.model.defaults.get(self.parameters.get(name, ""))
        if not likely and default is not None:
            settings.append(Setting(self.parameters[name], number_text(default), self.model.place))
        return list({setting.text: setting for setting in settings}.values()), guesses

    def _misnumbered(self, needed: Collection[str]) -> list[Guess]:
        """A list of values with a name that the model lacks, as C_1 to C_7 for C0 to C6, may be numbered otherwise."""
        stems = {names.parts(name)[0] for name in needed} - {"p", "q", "m", "mu"}
        lists = {value.sentence for value in self.values if value.name in needed}
        return [
            Guess(f"the model has no {value.name}", f"What is ${names.latex(value.name)}$?")
            for value in self.values
            if value.name not in self.parameters and names.parts(value.name)[0] in stems and value.sentence in lists
        ]


def _is_case(case: str, title: str) -> bool:
    """Whether a title names the case that a value belongs to: by a law, or as in "Case II"."""
    label = re.fullmatch(r"\w+[ -](?:\d|[A-Z]{1,3})", case)
    return bool(set(families_in(case)) & set(families_in(title)) or (label and re.search(rf"\b{case}\b", title)))
