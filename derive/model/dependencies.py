"""The order in which definitions that use each other can be worked out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import networkx as nx

from derive.algebra.node import Node
from derive.algebra.walk import variables
from derive.errors import Place, Problem


def _uses(definitions: Mapping[str, Node]) -> nx.DiGraph:
    """The graph with an edge from each definition to the definitions that it names."""
    graph = nx.DiGraph()
    graph.add_nodes_from(definitions)
    for name, value in definitions.items():
        graph.add_edges_from((name, used) for used in variables([value]) if used in definitions)
    return graph


def definition_order(definitions: Mapping[str, Node]) -> list[str]:
    """The names of the definitions, each after those that it uses."""
    return list(nx.dfs_postorder_nodes(_uses(definitions)))


def names_behind(nodes: Iterable[Node], definitions: Mapping[str, Node]) -> set[str]:
    """The names that the expressions use, directly or through the definitions."""
    direct = variables(nodes)
    layers = nx.bfs_layers(_uses(definitions), [name for name in direct if name in definitions])
    return {*direct, *variables(definitions[name] for layer in layers for name in layer)}


def circle_problems(definitions: Mapping[str, Node], places: Mapping[str, Place]) -> list[Problem]:
    """One problem for each group of definitions that depend on themselves."""
    graph = _uses(definitions)
    position = {name: index for index, name in enumerate(definitions)}
    problems = []
    for group in nx.strongly_connected_components(graph):
        first, *others = sorted(group, key=position.__getitem__)
        if others or graph.has_edge(first, first):
            circle = " -> ".join([first, *others[:19], first])
            problems.append(Problem(f"circular definition: {circle}", places[first]))
    return problems
