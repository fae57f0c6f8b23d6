"""The runtime behind each call in a program."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from derive import progress
from derive.algebra.node import Node
from derive.algebra.walk import ordered, variables
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.laws.arrays import elementary_leaf, rounding_in, timer_of
from derive.laws.base import Distribution
from derive.laws.outline import Outline
from derive.laws.runtime.elementary import Array
from derive.numeric.runtime import driver
from derive.numeric.runtime.period import period
from derive.numeric.runtime.race import race
from derive.numeric.runtime.shared_age import Flow, shared_age

T = TypeVar("T")
L = TypeVar("L")
TakenPiece = tuple[T, list[T], list[tuple[Distribution, Sequence[T]]]]
RuntimeCall = PeriodCall | RaceCall | AgeingCall


def period_arguments(function: PeriodCall, args: Sequence[T]) -> tuple[Sequence[T], dict[tuple[int, int], T]]:
    """The law's arguments, and the rate of each move."""
    count = len(args) - len(function.edges)
    return args[:count], dict(zip(function.edges, args[count:], strict=True))


def ageing_arguments(
    function: AgeingCall, args: Sequence[T], timer: Callable[[Outline, Iterator[T]], L]
) -> tuple[list[list[tuple[T, L]]], Sequence[int], list[T], list[tuple[Flow, int, T]], list[Flow]]:
    """The arguments of `shared_age`. `timer` takes a piece's values from the front of the arguments."""
    values = iter(args)
    laws = [[(next(values), timer(outline, values)) for outline in law] for law in function.laws]
    leaving = [next(values) for _ in range(sum(function.groups))]
    links: list[tuple[Flow, int, T]] = [(flow[:], target, next(values)) for flow, target in function.links]
    return laws, function.groups, leaving, links, [flow[:] for flow in function.outputs]


def outlines_of(function: RuntimeCall) -> Sequence[Outline]:
    """The pieces of all the laws in a call."""
    if isinstance(function, AgeingCall):
        return [outline for law in function.laws for outline in law]
    return [function.law] if isinstance(function, PeriodCall) else function.laws


def seconds_for(node: Node) -> float:
    """Roughly how long one step of a program takes for each point."""
    function = node.data
    if not isinstance(function, RuntimeCall):
        return 2e-9
    if isinstance(function, AgeingCall) or any(outline.is_convolved for outline in outlines_of(function)):
        return 1e-2  # These take one point at a time.
    return 3e-4 if isinstance(function, RaceCall) else 2e-5 * function.size


def pieces_in(function: RuntimeCall, args: Sequence[T]) -> list[TakenPiece[T]]:
    """The delay, the widths and the smooth laws with their arguments, of each piece of a law in a call."""
    if isinstance(function, AgeingCall):
        return [piece for law in ageing_arguments(function, args, Outline.take)[0] for _, piece in law]
    values = iter(args[1:] if isinstance(function, RaceCall) else args)
    return [outline.take(values) for outline in outlines_of(function)]


def rounding_of(function: RuntimeCall, args: Sequence[float]) -> float:
    """The relative error that the narrowest law of a call leaves in its results."""
    laws = [law for _, _, smooth in pieces_in(function, args) for law in smooth]
    return max((rounding_in(form, tuple(arguments)) for form, arguments in laws), default=0.0)


def bending(outputs: Sequence[Node]) -> list[str]:
    """The parameters that move a time at which a law in a race starts, jumps or bends. Only they can meet a kink."""
    races = [node for node in ordered(outputs) if isinstance(node.data, AgeingCall | RaceCall)]
    pieces = [piece for node in races for piece in pieces_in(node.data, node.args)]
    return variables(time for delay, widths, _ in pieces for time in (delay, *widths))


def array_leaf(node: Node, args: list[Array]) -> Array:
    """A step of a program that is not plain arithmetic, over NumPy arrays."""
    function = node.data
    if isinstance(function, PeriodCall):
        law, moves = period_arguments(function, args)
        return period(timer_of(function.law, iter(law)), function.size, function.starts, moves, function.cyclic)
    if isinstance(function, RaceCall):
        values = iter(args[1:])
        return race(args[0], *(timer_of(law, values) for law in function.laws), power=function.power)
    if isinstance(function, AgeingCall):
        return shared_age(*ageing_arguments(function, args, timer_of))
    if function == "warn_if_cancelled":
        return driver.warn_if_cancelled(args[0], args[1], progress.remark)
    return elementary_leaf(node, args)
