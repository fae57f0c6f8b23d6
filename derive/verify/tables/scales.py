"""The factor between a printed number and the model's: per cent, a power of ten, or another unit of time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from derive.algebra.precise import number_text
from derive.verify.stated.amounts import HOUR, Amount, TimeUnit, units_named
from derive.verify.stated.situation import Guess
from derive.verify.tables.headings import SCALE, TIME, TableHeading

_NAMED_POWERS = {"percent": -2, "thousand": 3, "lakh": 5, "million": 6}
_OTHER_LENGTHS = {"year": Fraction(8766), "month": Fraction(720)}  # Hours, by the other usual convention.
_SCALE_GUESS = Guess("the scale of its numbers is left open", "By which factor are the numbers scaled?")
AS_PRINTED = Guess("the scale in its words may be that of other numbers", _SCALE_GUESS.question)
_UNIT_GUESS = Guess("its unit of time may not be that of the parameters", "In which unit of time are the parameters?")


class NumberScale(NamedTuple):
    """The quantity is the printed number times ten to the `power`, times the `factor`."""

    power: int = 0
    factor: Fraction = Fraction(1)
    guesses: tuple[Guess, ...] = ()

    def number(self, text: str) -> str:
        """A printed number with the power of ten, and with the digits that it had."""
        digits, _, exponent = text.partition("e")
        return f"{digits}e{int(exponent or 0) + self.power}" if self.power else text

    def quantity(self, text: str) -> str:
        """A quantity in the unit of the printed numbers."""
        if self.factor == 1:
            return text
        times = f"{self.factor.denominator} " if self.factor.denominator > 1 else ""
        over = f"/{self.factor.numerator}" if self.factor.numerator > 1 else ""
        return f"{times}({text}){over}"


def _power(scale: re.Match[str]) -> int:
    return int(scale["power"]) if scale["power"] else _NAMED_POWERS[scale.lastgroup or ""]


def scales_of(
    quantity: str, amounts: Sequence[Amount], own: str, caption: str, base: TimeUnit | None
) -> list[NumberScale]:
    """The ways in which some numbers may be scaled, likeliest first, by their `own` words and by their caption.

    `base` is the unit of time of the parameters, if the paper gives one.
    """
    return [
        NumberScale(power, factor, (*power_guesses, *factor_guesses))
        for power, power_guesses in _powers(amounts, own, caption)
        for factor, factor_guesses in _factors(quantity, amounts, own, caption, base)
    ]


def _powers(amounts: Sequence[Amount], own: str, caption: str) -> list[tuple[int, tuple[Guess, ...]]]:
    """A heading "× 10^3" is used both for numbers that must be multiplied and for those that have been."""
    has_own_power = any("e" in amount.text for amount in amounts)
    scale = SCALE.search(own) or SCALE.search(caption)
    if not scale or (scale["percent"] and has_own_power):
        may_be_percent = not has_own_power and any(1 < amount.value <= 100 for amount in amounts)
        return [(0, ()), (-2, (_SCALE_GUESS,))] if may_be_percent else [(0, ())]
    if scale.string is own and not scale["power"]:
        return [(_power(scale), ())]
    return [
        (power, (_SCALE_GUESS if power else AS_PRINTED,)) for power in dict.fromkeys([_power(scale), -_power(scale), 0])
    ]


def _factors(
    quantity: str, amounts: Sequence[Amount], own: str, caption: str, base: TimeUnit | None
) -> list[tuple[Fraction, tuple[Guess, ...]]]:
    units = [amounts[0].unit] if amounts[0].unit else units_named(own)
    if amounts[0].unit:
        units += [unit for unit in units_named(own) if unit.power != units[0].power][:1]
    dimension = sum(unit.power for unit in units)
    is_share = bool(re.search(r"availability|\(t\)", quantity))
    if is_share and dimension:
        return [(Fraction(1), ())]
    options: list[tuple[Fraction, tuple[Guess, ...]]] = []
    if not units and quantity == "mtsf" and base:
        # The caption may give the unit. With none at all, a time may be in hours whatever the rates are in.
        for unit in (unit for unit in (*units_named(caption)[:1], HOUR) if unit.power == 1):
            options.append((unit.factor_to(base), (_UNIT_GUESS,)))
        is_open = any(unit.power == 1 and unit.hours != base.hours for unit in units_named(caption))
        return [(Fraction(1), (_UNIT_GUESS,) if is_open else ()), *(x for x in options if x[0] != 1)]
    for lengths in ({}, _OTHER_LENGTHS):
        measured = [unit._replace(hours=lengths.get(unit.name, unit.hours)) for unit in units]
        is_same = base and all(unit.hours == base.hours for unit in units)
        factor = (
            Fraction(1) if is_same else prod((unit.factor_to(base or HOUR) for unit in measured), start=Fraction(1))
        )
        options.append((factor, ()))
    if not is_share and quantity != "mtsf":  # A measure of the model's own may have the unit built in.
        options.append((Fraction(1), ()))
    if not base and dimension and options[0][0] != 1:
        options = [(factor, (_UNIT_GUESS,)) for factor in (Fraction(1), *(factor for factor, _ in options))]
    return list(dict.fromkeys(options))


def key_amount(name: str, amount: Amount, heading: TableHeading) -> tuple[Amount, tuple[Guess, ...]]:
    """The value that a number gives a parameter under a heading such as "1/θ (hours)" or "λ × 10^3"."""
    amount = amount._replace(unit=amount.unit or next(iter(units_named(heading.words)), None))
    guesses: tuple[Guess, ...] = ()
    if (scale := SCALE.search(heading.words)) and "e" not in amount.text:
        # Whichever way it is written, a power of ten makes a rate small and a time large.
        is_time = name == TIME or bool(amount.unit and amount.unit.power == 1)
        power = abs(_power(scale)) * (1 if is_time else -1) if scale["power"] else _power(scale)
        amount = amount._replace(text=number_text(amount.value * Fraction(10) ** power))
        guesses = (_SCALE_GUESS,) if scale["power"] else ()
    return amount.reciprocal if heading.is_reciprocal and amount.value else amount, guesses
