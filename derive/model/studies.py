"""The reader of studies: the tables and figures that a model declares, or a sweep asks for."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.model import names
from derive.model.expressions import comma_hint
from derive.model.fields import FieldReader
from derive.model.records import CheckedModel, Setting, Study
from derive.model.settings import apply_mixed, read_parameter
from derive.model.text import plain_spaces
from derive.model.yaml_tree import Items, Text, Value, parted_numbers

_KEYS = ("title", "measure", "vary", "values", "set", "columns", "figure", "compare", "better")
_DEFAULT_POINTS = 11


@dataclass(frozen=True)
class ComparisonStudy(Study):
    """A study that also says which column is better where. Each of the `rivals`, a model's file, adds its columns."""

    rivals: tuple[str, ...] = ()
    maximize: bool = True


def read_constant(text: str) -> Fraction:
    """A number, or an expression in numbers such as 1/3."""
    value = read_parameter("", plain_spaces(text), {}, Place()).default
    assert value is not None  # With no known names, an expression is a constant.
    return value


def read_values(text: str) -> tuple[Fraction, ...]:
    """Read `1, 2, 5`, or `start:stop:step`, or `start:stop:20 points`, or `start:stop:20 log`."""
    if ":" not in text:
        pieces = re.split(r"[,;]", text)
        # In `1,5, 2,5` the commas may be decimal marks. In `1,2,3, 4` they cannot be.
        groups = re.split(r",\s+|;", text)
        has_pairs = len(groups) > 1 and max(group.count(",") for group in groups) == 1
        may_be_decimals = has_pairs and "." not in text and re.search(r"\d,\d", text)
        must_be_decimals = re.search(r"(?<![\d.])\d+,0\d|(?:^|,)0,\d+,0,\d", text)
        if may_be_decimals or must_be_decimals:
            raise DeriveError(f"cannot read {quoted(text)}: {comma_hint(text)}")
        _check_count(len(pieces))
        return tuple(map(read_constant, pieces))
    pieces = text.split(":")
    if len(pieces) > 3:
        raise DeriveError(f"cannot read the range {quoted(text)}; write start:stop:step")
    start, stop = map(read_constant, pieces[:2])
    third = pieces[2].strip().lower() if len(pieces) == 3 else f"{_DEFAULT_POINTS} points"
    if counted := re.fullmatch(r"([0-9]{1,30})\s*(points|log)", third):
        return _spread(start, stop, int(counted[1]), logarithmic=counted[2] == "log")
    step = read_constant(third)
    if not step or (stop - start) / step < 0:
        raise DeriveError(f"the step of {quoted(text)} never leads from its start to its stop")
    count = (stop - start) // step + 1
    _check_count(count)
    return tuple(start + index * step for index in range(count))


def _spread(start: Fraction, stop: Fraction, count: int, logarithmic: bool) -> tuple[Fraction, ...]:
    _check_count(count)
    if count < 2:
        raise DeriveError("a range needs at least two points")
    shares = [Fraction(index, count - 1) for index in range(count)]
    if not logarithmic:
        return tuple(start + share * (stop - start) for share in shares)
    if min(start, stop) <= 0:
        raise DeriveError("a logarithmic range needs positive ends")
    return tuple(Fraction(f"{float(start) ** float(1 - x) * float(stop) ** float(x):.12g}") for x in shares)


def _check_count(count: int) -> None:
    if count > limits.SWEEP_POINTS:
        raise DeriveError(f"the sweep is past the limit of {limits.SWEEP_POINTS:,} points")


def read_settings(reading: FieldReader, value: Value | None, what: str) -> tuple[Setting, ...]:
    """A mapping from parameters to values and from timers to laws."""
    return tuple(
        Setting(name.value, reading.text(text, f"the value of {quoted(name.value)}"), name.place)
        for name, text in reading.pairs(value, what, names.key)
    )


def read_columns(reading: FieldReader, value: Value | None) -> tuple[tuple[Setting, ...], ...]:
    """The settings of each column. With none given, there is one column that changes nothing."""
    return tuple(read_settings(reading, column, "a column") for column in reading.items(value, "columns")) or ((),)


def varied_name(model: CheckedModel, text: str) -> str:
    """The size or the parameter that a user's spelling names."""
    return model.size_named(text) or model.parameter_named(text)


def read_study(reading: FieldReader, value: Value, model: CheckedModel) -> Study | None:
    """One entry of `studies`, or None if it has a problem, which `reading` then holds."""
    fields = reading.fields(value, "a study", _KEYS, required=("measure", "vary", "values"))
    if not {"measure", "vary", "values"} <= fields.keys():
        return None
    with reading.at(value.place):
        given = fields["values"]
        if isinstance(given, Items):
            entries = parted_numbers(given.values)
            _check_count(len(entries))
            values = tuple(read_constant(reading.text(entry, "a value")) for entry in entries)
        else:
            values = read_values(given.value if isinstance(given, Text) else "")
        if (vary := reading.text(fields["vary"], "vary")) == "t" and vary not in (*model.parameters, *model.sizes):
            raise DeriveError("a study in the file cannot vary the time t; use 'derive sweep --vary t=...'")
        study = Study(
            measures=tuple(model.measure_named(word.value) for word in reading.words(fields["measure"], "measure")),
            vary=varied_name(model, vary),
            values=values,
            columns=read_columns(reading, fields.get("columns")),
            fixed=read_settings(reading, fields.get("set"), "set"),
            title=reading.prose(fields.get("title"), "the title"),
            figure=reading.flag(fields["figure"], "figure") if "figure" in fields else True,
            place=value.place,
        )
        check_study(study)
        if fields.keys() & {"compare", "better"} and (study := _comparison(reading, fields, study)).rivals:
            return study  # A setting may belong to another model, which is read only when the study is run.
        for setting in dict.fromkeys((*study.fixed, *column) for column in study.columns):
            apply_mixed(model, setting, check=False)
        return study
    return None


def _comparison(reading: FieldReader, fields: dict[str, Value], study: Study) -> ComparisonStudy:
    better = reading.text(fields["better"], "better").lower() if "better" in fields else "higher"
    if better not in ("higher", "lower"):
        raise DeriveError(f"better must be higher or lower, not {quoted(better)}", fields["better"].place)
    rivals = tuple(word.value for word in reading.words(fields.get("compare"), "compare"))
    rivals = () if [rival.lower() for rival in rivals] in (["yes"], ["true"]) else rivals
    if not rivals and len(study.columns) < 2:
        raise DeriveError("a comparison needs another model under 'compare', or two columns")
    return ComparisonStudy(**vars(study), rivals=rivals, maximize=better == "higher")


def check_study(study: Study) -> None:
    """Refuse a study that is empty, too large, or sets what it varies."""
    if not study.values or not study.measures:
        raise DeriveError("a study needs at least one value and one measure")
    _check_count(len(study.values) * len(study.columns))
    for setting in (setting for column in study.columns for setting in column):
        if names.key(setting.name) == names.key(study.vary):
            raise DeriveError(f"'{study.vary}' varies down the rows, so a column cannot set it", setting.place)
