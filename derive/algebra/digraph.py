"""Two walks over a directed graph, given by a function from a vertex to its successors.

NetworkX has both, but importing it takes longer than solving most models.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """The starts and all that they lead to, in breadth-first order."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:  # The list grows as vertices are found.
        for target in successors(vertex):
            if target not in seen:
                seen.add(target)
                found.append(target)
    return found


def strong_components(starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> list[list[Vertex]]:
    """The strongly connected components that the starts lead to, each after all those that it leads to.

    This is Tarjan's algorithm (SIAM J. Comput. 1, 1972), without recursion.
    """
    number: dict[Vertex, int] = {}
    lowest: dict[Vertex, int] = {}  # Only for the vertices whose component is still open.
    waiting: list[Vertex] = []
    components = []
    for start in starts:
        path = [] if start in number else [(start, iter(successors(start)), len(waiting))]
        while path:
            vertex, targets, height = path[-1]
            if vertex not in number:
                number[vertex] = lowest[vertex] = len(number)
                waiting.append(vertex)
            for target in targets:
                if target not in number:
                    path.append((target, iter(successors(target)), len(waiting)))
                    break
                if target in lowest:
                    lowest[vertex] = min(lowest[vertex], number[target])
            else:
                path.pop()
                if lowest[vertex] < number[vertex]:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[vertex])
                    continue
                components.append(waiting[height:])
                del waiting[height:]
                for member in components[-1]:
                    del lowest[member]
    return components
