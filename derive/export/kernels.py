"""The measures as kernels for Numba."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from derive.algebra.node import Node
from derive.algebra.walk import ordered, variables
from derive.export.scalar import FlatCall, PlainPython, ScalarCalls, comparisons, obstacle
from derive.model.checks import Condition
from derive.numeric.calls import RuntimeCall
from derive.numeric.program import LAPLACE_S, MeasureProgram

MOST_STEPS = 4_000  # Numba takes about a minute over so many, and its time grows faster than their number.


class NumbaKernel(NamedTuple):
    """One measure. `setup` runs once for each share of the points, and `steps` at each point.

    Each thread has an array of cells: these `cells` for the calls of the runtime, and then so many for their `work`.
    """

    positions: list[int]
    arguments: list[str]
    setup: list[str]
    steps: list[str]
    value: str
    tests: list[str]
    cells: list[int]
    work: int


class Kernels(PlainPython):
    """Writes the kernels of one module, and notes the runtime that they use."""

    def __init__(self, program: MeasureProgram, parameters: Mapping[str, str], conditions: Sequence[Condition]) -> None:
        rows = {name: f"_row{position}[_i]" for position, name in enumerate(parameters)}
        super().__init__(rows | {LAPLACE_S: "0.0"}, prefix="_")
        self.program, self.parameters, self.conditions = program, parameters, conditions
        self.calls = ScalarCalls()
        self._flat: dict[Node, FlatCall] = {}

    def call(self, node: Node, args: list[str]) -> str:
        """A call of the runtime is only noted here, since it takes several statements."""
        if not isinstance(node.data, RuntimeCall):
            return super().call(node, args)
        self._flat[node] = flat = self.calls.flat(node.data, args)
        self.used.add(flat.function)
        return ""

    def hindrance(self, measure: str) -> str:
        """Why a measure cannot be compiled, or an empty text."""
        value = self.program.measures[measure]
        is_long = len(ordered([value])) > MOST_STEPS
        return f"it has more than {MOST_STEPS:,} steps" if is_long else obstacle([value])

    def kernel(self, measure: str) -> NumbaKernel:
        """The measure for one point, with the conditions on its inputs."""
        inputs = set(self.program.inputs(measure))
        needs = [set(variables([condition.value])) for condition in self.conditions]
        # A condition on one input brings in the other parameters that it names.
        while linked := {name for used in needs if inputs & used for name in used} - inputs:
            inputs |= linked
        own = [condition for condition, used in zip(self.conditions, needs, strict=True) if used <= inputs]
        listing = self.listing([self.program.measures[measure], *(c.value for c in own)], self.parameters.values())
        cells: list[int] = []
        setup, steps, work = [], [], 0
        for name, node, text in listing.assignments:
            if flat := self._flat.get(node):
                setup.append(f"{name}, _given_{name} = _cells[{len(cells)}:], _cells[{len(cells) + flat.results}:]")
                cells += [0] * flat.results + [x if isinstance(x, int) else 0 for x in flat.given]
                steps += [f"_given_{name}[{n}] = {x}" for n, x in enumerate(flat.given) if isinstance(x, str)]
                steps.append(f"_{flat.function}({name}, _given_{name}, _work)")
                work = max(work, flat.work)
            else:
                steps.append(f"{name} = {text}")
        tests = [
            " & ".join(f"({x})" for x in comparisons(c.test, f"({text})" if " " in text else text, "_math."))
            for c, text in zip(own, listing.results[1:], strict=True)
        ]
        positions = [position for position, name in enumerate(self.parameters) if name in inputs]
        arguments = [identifier for name, identifier in self.parameters.items() if name in inputs]
        if work:
            setup.append(f"_work = _cells[{len(cells)}:]")
        return NumbaKernel(positions, arguments, setup, steps, listing.results[0], tests, cells, work)
