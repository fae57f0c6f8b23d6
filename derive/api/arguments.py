"""From the API's plain arguments to the records that the rest takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from derive.errors import Place, quoted
from derive.model.records import Setting, Study
from derive.model.studies import read_constant, read_values

Value = int | float | Fraction | str


def as_settings(given: Mapping[str, Value] | None, what: str) -> list[Setting]:
    """Each entry as a setting. `what` says in errors where it came from."""
    return [Setting(name, str(value), Place(f"{what} {quoted(name)}")) for name, value in (given or {}).items()]


def as_study(
    measure: str, parameter: str, values: Iterable[Value] | str, columns: Sequence[Mapping[str, Value]]
) -> Study:
    """A study of one measure. `values` is a list, or a range as a model file writes it."""
    points = read_values(values) if isinstance(values, str) else tuple(read_constant(str(value)) for value in values)
    return Study((measure,), parameter, points, tuple(tuple(as_settings(column, "column")) for column in columns))


def as_list(words: str | Sequence[str]) -> list[str]:
    """A list, where one entry may stand alone."""
    return [words] if isinstance(words, str) else list(words)
