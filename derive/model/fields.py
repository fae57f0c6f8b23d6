"""Typed access to a document. It gathers problems, so that a user sees all of them at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager

from derive.errors import DeriveError, Place, Problem, quoted, unknown
from derive.model.yaml_tree import Fields, Items, Text, Value

FORMAT = 1
_MOST_PROBLEMS = 200  # A file with more is of another kind altogether.
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(("false", "no", "n", "off", "0"), False)


def is_empty(value: Value | None) -> bool:
    """Whether a key is absent, or has nothing after it."""
    return value is None or (isinstance(value, Text) and value.is_empty)


class FieldReader:
    """Reads the values of a document by their expected type, and notes each problem."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def complain(self, place: Place, message: str) -> None:
        """Note a problem, and go on."""
        self.problems.append(Problem(message, place))
        self._stop_if_hopeless()

    def _stop_if_hopeless(self) -> None:
        if len(self.problems) >= _MOST_PROBLEMS:
            raise DeriveError([*self.problems, Problem("too many problems; reading stops", self.problems[-1].place)])

    @contextmanager
    def at(self, place: Place, prefix: str = "") -> Iterator[None]:
        """Note an error that the block raises, and go on."""
        try:
            yield
        except DeriveError as error:
            if len(self.problems) >= _MOST_PROBLEMS:
                raise
            self.problems += error.at(place, prefix)
            self._stop_if_hopeless()

    def finish(self) -> None:
        """Raise all the problems that were noted, if any."""
        if self.problems:
            raise DeriveError(self.problems)

    def pairs(
        self, value: Value | None, what: str, key: Callable[[str], Hashable] = str.strip
    ) -> list[tuple[Text, Value]]:
        """The entries of a mapping, without duplicates."""
        if not isinstance(value, Fields):
            if value is not None and not is_empty(value):
                self.complain(value.place, f"{what} must be written as 'name: value' entries")
            return []
        found: dict[Hashable, tuple[Text, Value]] = {}
        for name, inner in value.pairs:
            first = found.setdefault(key(name.value), (name, inner))[0]
            if first is not name:
                where = f"; it first stands on line {first.place.line}" if first.place.line else ""
                self.complain(name.place, f"duplicate key {quoted(name.value)} in {what}{where}")
        return list(found.values())

    def fields(self, value: Value, what: str, allowed: Sequence[str], required: Sequence[str] = ()) -> dict[str, Value]:
        """A mapping with fixed keys, in any letter case."""
        found = {}
        for name, inner in self.pairs(value, what, lambda text: text.strip().lower()):
            if name.value.strip().lower() in allowed:
                found[name.value.strip().lower()] = inner
                continue
            hint = ""
            if is_empty(inner):
                hint = " (put a space after ':')" if ":" in name.value else " (text with a comma needs quotes)"
            self.complain(name.place, f"in {what}: {unknown('key', name.value, allowed)}{hint}")
        self.require(found, value, what, required)
        return found

    def require(self, found: dict[str, Value], value: Value, what: str, required: Sequence[str]) -> None:
        """Complain of each required key that the fields of `value` lack or leave empty, and drop it from them."""
        if isinstance(value, Fields) or is_empty(value):
            for missing in required:
                given = found.get(missing)
                if given is None or (isinstance(given, Text) and not given.value.strip()):
                    self.complain((given or value).place, f"{what} has no value for '{missing}'")
                    found.pop(missing, None)

    def items(self, value: Value | None, what: str) -> list[Value]:
        """The entries of a list."""
        if isinstance(value, Items):
            return value.values
        if value is not None and not is_empty(value):
            self.complain(value.place, f"{what} must be a list, with '- ' before each entry")
        return []

    def text(self, value: Value | None, what: str) -> str:
        """One value as it was typed."""
        if isinstance(value, Text):
            return value.value.strip()
        if value is not None:
            self.complain(value.place, f"{what} must be one value; put text with brackets in single quotes")
        return ""

    def prose(self, value: Value | None, what: str) -> str:
        """One value, where `null` and `~` mean none."""
        return "" if is_empty(value) else self.text(value, what)

    def paragraphs(self, value: Value | None, what: str) -> tuple[str, ...]:
        """One text, or a list of texts."""
        entries = [value] if isinstance(value, Text) else self.items(value, what)
        return tuple(filter(None, (self.prose(entry, f"an entry of {what}") for entry in entries)))

    def flag(self, value: Value, what: str) -> bool:
        """Yes or no, in any of its usual spellings."""
        word = self.text(value, what).lower()
        if word not in _FLAGS and isinstance(value, Text):
            self.complain(value.place, f"{what} must be true or false (or yes or no), not {quoted(value.value)}")
        return _FLAGS.get(word, True)

    def words(self, value: Value | None, what: str) -> list[Text]:
        """A list of names. One name, or several with commas, needs no brackets."""
        if value is None or is_empty(value):
            return []
        if isinstance(value, Text):
            return [Text(value.place, word.strip()) for word in value.value.split(",") if word.strip()]
        found = []
        for inner in self.items(value, what):
            word = self.text(inner, f"an entry of {what}")
            parts = word.split(",") if word.replace(",", "").isdigit() else [word]
            found += [Text(inner.place, part) for part in parts if part]
        return found

    def check_format(self, value: Value | None) -> None:
        """Refuse a file in a format that a later release defines."""
        version = self.prose(value, "the format")
        if value is not None and version not in ("", str(FORMAT), f"{FORMAT}.0"):
            message = f"format {quoted(version)} is not known; this release of derive reads format {FORMAT}"
            raise DeriveError(message, value.place)
