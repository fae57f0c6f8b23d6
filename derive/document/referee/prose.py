"""The reader's messages and the model's names, as words and mathematics that an author can read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from derive.document.blocks import DeclaredName, Inline, Quoted, listed
from derive.model import names
from derive.model.records import CheckedModel
from derive.notation.words import capitalised, greek

_SCRIPT = r"(?:[_^]\{[^{}]*\}|[_^]\w)"
_GREEK_NAME = "|".join(sorted(names.GREEK_NAMES))
_GREEK = rf"\\(?:{_GREEK_NAME})(?![A-Za-z])"
_TYPED_SYMBOL = re.compile(
    rf"(?<!\S)({_GREEK_NAME}|[A-Za-z])_(\d+(?:,\d+)*)(?=[,.;]?(?:\s|$))(?![^$]*\$)"
)  # As p_12,13.
# Mathematics between dollar signs, or a bare symbol in LaTeX: a Greek letter's command, or a letter with a script.
_MATHEMATICS = re.compile(
    rf"\$([^$]+)\$|(?<![\w\\'])((?:{_GREEK}|[A-Za-z](?={_SCRIPT}))(?:{_SCRIPT}|')*(?:\([st0]\))?)(?!\w)"
)
# What only serves whoever runs the check: a clause that names a flag, a file's key or a side file, and a position.
_ADVICE = re.compile(r"(?:^|; |(?<=\. ))[^;.]*(?:--[a-z]|\.yaml|(?:side|claims|model) file|'[a-z_]{2,}[':]).*$")
_POSITION = re.compile(r"^line \d+: | (?:at|from) character \d+|, near '.*$")
_NUMBER = re.compile(r"-?[0-9.]+(?:e-?[0-9]+)?")
_LAW = re.compile(r"(?!sqrt)[a-z]{4,}\w*\(")
_LAWS_OF_PEOPLE = re.compile(r"\b(?:erlang|weibull|rayleigh|lindley|pareto|lomax|gompertz)\b")


def without_advice(message: str) -> str:
    """A message without what it says about files, flags and positions in a formula's source."""
    advice = _ADVICE.search(message)
    # A message's first clause gives the cause, and may quote a word of the paper's.
    if advice and not advice.start() and not re.search(r"--[a-z]|\.yaml|side file", message.partition(";")[0]):
        advice = _ADVICE.search(message, 1)
    return _POSITION.sub("", message[: advice.start()] if advice else message).strip()


def measure_words(model: CheckedModel, name: str) -> str:
    """A measure as a sentence names it, such as "the MTSF" or "the busy period due to repair"."""
    first, *rest = name.split("_")
    if model.meanings.get(name):
        words = model.meanings[name]
    elif first == "busy":
        words = f"busy period ({' '.join(rest)})" if rest else "busy period"
    else:
        words = " ".join(word.upper() if word in ("mtsf", "mttf", "mtbf") else word for word in (first, *rest))
    return words if words.lower().startswith("the ") else f"the {words}"


def prose(model: CheckedModel, message: str) -> list[Inline]:
    """A message with its mathematics set as such, each measure's name in words, and no advice."""
    text = _TYPED_SYMBOL.sub(lambda match: f"${names.latex(match[1])}_{{{match[2]}}}$", without_advice(message))
    text = re.sub(r"(?<=symbol )'([^'$]+'*)'", r"$\1$", text)
    found: list[Inline] = []
    position = 0
    for match in _MATHEMATICS.finditer(text):
        found += [_in_words(model, text[position : match.start()]), Quoted.of(match[1] or match[2])]
        position = match.end()
    return [part for part in (*found, _in_words(model, text[position:])) if part != ""]


def readings(model: CheckedModel, notes: Iterable[str]) -> list[list[Inline]]:
    """The notes on how symbols were read, as sentences. Of those that differ only in states, one is an example."""
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        is_of_states = "→" in note and "ambiguous" not in note
        alike.setdefault(re.sub(r"^\S+| \S+ →| \S+$", "", note) if is_of_states else note, []).append(note)
    said = (f"{first}, and others like it likewise" if others else first for first, *others in alike.values())
    return [sentence(words) for note in said if (words := prose(model, note))]


def _in_words(model: CheckedModel, text: str) -> str:
    for name in model.measures:
        # A name such as profit is a word already, unless it stands alone for the measure.
        before = r"(?:the measure |the |\b)" if "_" in name or name == "mtsf" else r"(?:the measure |(?<=read as ))"
        words = measure_words(model, name).replace("\\", r"\\")
        text = re.sub(rf"{before}{re.escape(name)}\b", words, text)
    return greek(re.sub(r'"([^"]*)"', r"“\1”", text))


def sentence(parts: list[Inline]) -> list[Inline]:
    """The parts with a capital letter first and a full stop last."""
    if not parts:
        return []
    first, *rest = parts
    is_word = isinstance(first, str) and first[:1].isascii()
    found = [capitalised(first) if isinstance(first, str) and is_word else first, *rest]
    return found if isinstance(found[-1], str) and found[-1].endswith((".", "?")) else [*found, "."]


def _value_of(name: str, text: str) -> list[Inline]:
    """One setting, as in "λ = 0.1", or for a timer "g ~ exponential(θ)"."""
    if _NUMBER.fullmatch(text):
        return [DeclaredName(name, text)]
    shown = re.sub(r"\*(?=\D)", "", greek(text))
    if _LAW.match(text):
        return [
            DeclaredName(name),
            " ",
            Quoted.of(r"\sim"),
            " ",
            _LAWS_OF_PEOPLE.sub(lambda law: law[0].title(), shown),
        ]
    return [DeclaredName(name), f" = {shown}"]


def values_of(settings: Mapping[str, str]) -> list[Inline]:
    """Several settings as a list in a sentence."""
    return listed(_value_of(name, text) for name, text in settings.items())
