"""The order in which definitions that use each other can be worked out."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from derive.algebra.node import Node
from derive.algebra.walk import variables

Uses = Mapping[str, Collection[str]]


def uses_of(definitions: Mapping[str, Node]) -> Uses:
    """For each definition, the other definitions that it names."""
    return {name: [used for used in variables([value]) if used in definitions] for name, value in definitions.items()}


def definition_order(definitions: Mapping[str, Node]) -> list[str]:
    """The names, each after those that it uses."""
    return list(TopologicalSorter(uses_of(definitions)).static_order())


def circles(uses: Uses) -> list[list[str]]:
    """The groups of definitions that depend on themselves."""
    try:
        TopologicalSorter(uses).prepare()
    except CycleError:
        import networkx as nx  # It is slow to import, and only a faulty file needs it.

        graph, position = nx.DiGraph(dict(uses)), {name: i for i, name in enumerate(uses)}
        groups = [sorted(group, key=position.__getitem__) for group in nx.strongly_connected_components(graph)]
        return [group for group in groups if len(group) > 1 or graph.has_edge(group[0], group[0])]
    return []
