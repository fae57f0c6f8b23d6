"""The order in which definitions that use each other can be worked out."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from derive.algebra.digraph import strong_components
from derive.algebra.node import Node
from derive.algebra.walk import variables

Uses = Mapping[str, Collection[str]]


def uses_of(definitions: Mapping[str, Node]) -> Uses:
    """For each definition, the other definitions that it names."""
    return {name: [used for used in variables([value]) if used in definitions] for name, value in definitions.items()}


def definition_order(uses: Uses) -> list[str]:
    """The names, each after those that it uses."""
    return [name for group in strong_components(uses, uses.__getitem__) for name in group]


def circles(uses: Uses) -> list[list[str]]:
    """The groups of definitions that depend on themselves."""
    position = {name: index for index, name in enumerate(uses)}
    groups = [sorted(group, key=position.__getitem__) for group in strong_components(uses, uses.__getitem__)]
    return [group for group in groups if len(group) > 1 or group[0] in uses[group[0]]]
