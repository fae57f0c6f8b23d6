"""A model under a claim's settings, with what reading and judging its formulas needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import number
from derive.algebra.walk import variables
from derive.errors import DeriveError, quoted
from derive.model.records import CheckedModel, Setting
from derive.model.settings import tie_branches
from derive.tex.brackets import parse_nested
from derive.verify.claims import Claim, Source, checked_settings
from derive.verify.keys import name_key
from derive.verify.proof.decide import Judge
from derive.verify.reading.formula import Reader
from derive.verify.reading.symbols import symbols_in, whole_symbol
from derive.verify.reading.transforms import is_transform
from derive.verify.reading.vocabulary import Vocabulary


class Case:
    """In a formula's case, a number under `at` stands for its parameter, and a law there for its timer.

    A printed number needs no such care, since every parameter then has its value: that case is `by_numbers`.
    """

    def __init__(self, model: CheckedModel, settings: Sequence[Setting] = (), by_numbers: bool = False) -> None:
        changed, self.time = checked_settings(model, settings)
        keys = {name_key(setting.name) for setting in settings}
        self.fixed = {name: value for name, value in changed.defaults.items() if name_key(name) in keys}
        # Whoever gives a law's parameter a value, as in theta = 0, speaks of that law.
        in_rates = variables(changed.resolve(transition.weight) for transition in changed.distinct_transitions)
        telling = self.fixed.keys() - set(in_rates)
        self.given = {
            name
            for name, law in changed.shapes.items()
            if changed.timers[name] is not model.timers[name] or not telling.isdisjoint(variables(law.arguments))
        }
        self.valued = changed
        self.model = tie_branches(_without_silent_timers(_with_numbers(changed, self.fixed) if self.fixed else changed))
        self.vocabulary = Vocabulary(self.model, by_numbers)
        self.quantities = self.vocabulary.quantities
        self._readers: dict[tuple[object, ...], Reader] = {}

    @cached_property
    def judge(self) -> Judge:
        """The judge of this case's formulas."""
        return Judge(self.model, self.given)

    def reader(self, claim: Claim, model_first: bool = False) -> Reader:
        """The reader for a claim's definitions. Claims with the same ones share it."""
        definitions = self._definitions(claim)
        key = (model_first, *definitions.items())
        if key not in self._readers:
            _check_names(claim.definitions if not claim.extracted else {})
            self._readers[key] = Reader(self.vocabulary, definitions, model_first)
        return self._readers[key]

    def _definitions(self, claim: Claim) -> Mapping[str, Source]:
        """The claim's definitions. In a relation between counts, N_1^*(s) is no numerator that shares its name."""
        own = whole_symbol(claim.quantity.text)
        is_function = own is not None and (own.argument == "t" or is_transform(own))
        if not (own and is_function and own.stem == "N" and claim.formula):
            return claim.definitions
        stems = {symbol.stem for symbol in symbols_in(parse_nested(claim.formula.text))}
        is_relation = "N" in stems and not stems.isdisjoint("qQ")
        if not (own.argument and is_relation and self.vocabulary.function(own._replace(argument=""), ())):
            return claim.definitions
        symbols = {name: whole_symbol(name) for name in claim.definitions}
        return {
            name: claim.definitions[name]
            for name, symbol in symbols.items()
            if not symbol or not symbol.subscript.isdigit() or symbol._replace(subscript=own.subscript) != own
        }

    def measure_of(self, claim: Claim) -> str | None:
        """The measure that the quantity names, itself or through a definition."""
        text = claim.quantity.text
        text = claim.definitions[text].text if text in claim.definitions else text
        matches = [name for name in self.model.measures if name_key(name.lower()) == name_key(text.lower())]
        return next((name for name in matches if name == text), matches[0] if matches and len(text) > 2 else None)


def _check_names(definitions: Mapping[str, Source]) -> None:
    for name, source in definitions.items():
        if whole_symbol(name) is None:
            raise DeriveError(f"{quoted(name)} cannot be defined: it is not one symbol, such as N_1", source.place)


def _with_numbers(model: CheckedModel, fixed: Mapping[str, Fraction]) -> CheckedModel:
    """The model with some parameters as numbers, which no proof may vary."""
    parameters = {
        name: replace(parameter, default=None, relation=number(fixed[name])) if name in fixed else parameter
        for name, parameter in model.parameters.items()
    }
    return replace(model, parameters=parameters)


def _without_silent_timers(model: CheckedModel) -> CheckedModel:
    """The model without the transitions of the timers whose rate is 0."""
    silent = {name for name, law in model.shapes.items() if law.rate is not None and vanishes(law.rate)}
    if not silent:
        return model
    return replace(model, transitions=tuple(x for x in model.transitions if x.timer not in silent))
