"""From a document to a checked model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType

from derive.errors import DeriveError, Place, quoted, unknown
from derive.model import checks, names, settings
from derive.model.declarations import Declarations, state_key
from derive.model.listed import read_listed
from derive.model.measures import read_measures
from derive.model.records import CheckedModel, Recipe, Setting
from derive.model.studies import read_study
from derive.model.style import read_style
from derive.model.yaml_tree import Fields, Value, load_document

_PROSE_KEYS = ("name", "title", "citation", "notes", "notation", "style", "todo")
_TIMER_KEYS = ("laws", "timers", "ties")
_KEYS = ("format", "parameters", *_TIMER_KEYS, "initial", "regenerative", "measures", "studies", *_PROSE_KEYS)
_LIST_KEYS = ("states", "transitions")
_RULE_KEYS = ("sizes", "variables", "formulas", "rules", "up", "failed", "instant", "tags", "label")


def load_model(path: Path, values: Sequence[Setting] = (), laws: Sequence[Setting] = ()) -> CheckedModel:
    """Read and check a model file, with any values and laws changed."""
    name = re.sub(r"[\x00-\x20/\\:*?\"<>|.%#$&{}~^]+", "_", path.stem).strip("_-") or "model"
    return read_model(load_document(path), name, values, laws)


def read_model(
    document: Value, name: str, values: Sequence[Setting] = (), laws: Sequence[Setting] = ()
) -> CheckedModel:
    """Read and check a model. `name` is used unless the document gives one."""
    if not isinstance(document, Fields):
        raise DeriveError("a model must be written as 'key: value' entries, with 'states'", document.place)
    file, model = _read(document, name, values)
    if file.is_sound:
        studies = [read_study(file, entry, model) for entry in file.items(file.top.get("studies"), "studies")]
        model = replace(model, studies=tuple(filter(None, studies)))
        with file.at(document.place):
            model = settings.apply(model, values, laws, check=False)
        found = checks.value_problems(model, model.defaults)
        # A sum of branches means nothing while one of them is unreadable.
        file.problems += [p for p in found if not (file.lost_branch and "sum to 1" in p.message)]
    file.problems += file.todo
    file.finish()
    return model


def declared_names(document: Value) -> list[str]:
    """The parameters, sizes and timers that a document lists. Nothing is checked, and no graph is built."""
    sections = document.pairs if isinstance(document, Fields) else ()
    named = (value for key, value in sections if key.value.strip().lower() in ("parameters", "sizes", "timers"))
    return [key.value for section in named if isinstance(section, Fields) for key, _ in section.pairs]


def _at_sizes(document: Fields, name: str, sizes: Mapping[str, int]) -> CheckedModel:
    file, model = _read(document, name, [Setting(size, str(value), document.place) for size, value in sizes.items()])
    file.finish()
    return model


def _read(document: Fields, name: str, values: Sequence[Setting]) -> tuple[Declarations, CheckedModel]:
    """The model as the file gives it, at any sizes among the values, and without its studies."""
    keys = {key.value.strip().lower() for key, _ in document.pairs}
    sizes: Mapping[str, int] = {}
    recipe = None
    if keys & {"variables", "rules"}:
        from derive.model.rules.reader import read_rules  # It needs NumPy, which is slow to import.

        if keys & set(_LIST_KEYS):
            raise DeriveError("give either 'states' and 'transitions', or 'variables' and 'rules'", document.place)
        file = Declarations(document, _KEYS + _RULE_KEYS, required=("variables", "rules", "up"))
        parameters, graph, sizes, constants = read_rules(file, values)
        recipe = Recipe(document, constants, partial(_at_sizes, document, name))
    else:
        for key, _ in document.pairs:
            if key.value.strip().lower() in _RULE_KEYS:
                raise DeriveError(
                    f"{quoted(key.value)} stands here only in a model with 'variables' and 'rules'", key.place
                )
        file = Declarations(document, _KEYS + _LIST_KEYS, required=("states",))
        parameters = file.read_parameters()
        file.read_timers()
        graph = read_listed(file)
    model = CheckedModel(
        name=_read_name(file) or name,
        place=Place(file.place.source),
        parameters=MappingProxyType(parameters),
        timers=MappingProxyType({timer.name: timer for timer in file.timers.values()}),
        states=graph.states,
        transitions=graph.transitions,
        initial=graph.start[0][0],
        measures=MappingProxyType(read_measures(file, graph)),
        title=file.prose(file.top.get("title"), "the title"),
        citation=file.prose(file.top.get("citation"), "the citation"),
        notes=file.paragraphs(file.top.get("notes"), "notes"),
        start=graph.start,
        start_place=file.top.get("initial", file).place,
        instants=graph.instants,
        style=read_style(file),
        sizes=MappingProxyType(sizes),
        recipe=recipe,
        definitions=MappingProxyType(file.definitions),
        ties=_read_ties(file),
    )
    if file.is_sound:
        model = replace(
            model, embedded=_read_embedded(file, model), meanings=MappingProxyType(_read_meanings(file, model))
        )
    return file, model


def _read_name(file: Declarations) -> str:
    name = file.prose(file.top.get("name"), "the name")
    if name and not re.fullmatch(r"\w[\w\-]{0,99}", name):
        message = f"the name {quoted(name)} becomes a folder, so it takes only letters, digits, '_' and '-'"
        file.complain(file.top["name"].place, message)
    return name


def _read_ties(file: Declarations) -> tuple[str, ...]:
    timers = {names.key(timer.name): timer.name for timer in file.timers.values()}
    order: list[str] = []
    for word in file.words(file.top.get("ties"), "ties"):
        if (timer := timers.get(names.key(word.value))) is None:
            file.complain(word.place, f"in ties: {unknown('timer', word.value, timers.values())}")
        elif timer in order:
            file.complain(word.place, f"in ties: {quoted(timer)} stands twice")
        else:
            order.append(timer)
    return tuple(order)


def _read_embedded(file: Declarations, model: CheckedModel) -> tuple[int, ...] | None:
    words = file.words(file.top.get("regenerative"), "regenerative")
    if not words:
        return None
    positions = {state_key(state.name): index for index, state in enumerate(model.states)}
    possible, found = checks.regenerative_states(model), set()
    for word in words:
        if (position := positions.get(state_key(word.value))) is not None:
            found.add(position)
            if position in model.reachable and position not in possible:
                file.complain(
                    word.place, f"{quoted(word.value)} is not regenerative: a timer keeps its age at every entry"
                )
        elif any(state_key(instant.name) == state_key(word.value) for instant in model.instants):
            file.complain(word.place, f"{quoted(word.value)} is an instant state, so it is no part of the derivation")
        else:
            file.complain(word.place, unknown("state", word.value, positions))
    return tuple(sorted(found))


def _read_meanings(file: Declarations, model: CheckedModel) -> dict[str, str]:
    known = {names.key(name): name for name in [*model.parameters, *model.timers, *model.measures, *model.sizes]}
    meanings = {}
    for key, value in file.pairs(file.top.get("notation"), "notation", names.key):
        if names.key(key.value) in known:
            meanings[known[names.key(key.value)]] = file.prose(value, "a meaning")
        else:
            file.complain(key.place, f"in notation: {unknown('name', key.value, known.values())}")
    return meanings
