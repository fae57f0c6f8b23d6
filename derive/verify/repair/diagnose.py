"""Why a formula differs: which side of N/D is at fault, and the smallest edits that are proved to mend it."""

from __future__ import annotations

import cmath
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from derive import limits
from derive.algebra.fingerprint import same, scatter
from derive.algebra.node import ONE, Node, is_symbol
from derive.algebra.walk import evaluate
from derive.errors import DeriveError
from derive.model.records import MTSF, Reward
from derive.numeric.runtime.elementary import gamma
from derive.solve.weights import is_certain_to_fail, weights
from derive.verify.proof.decide import DIFFERS, HOLDS, Judge
from derive.verify.proof.identity import prove_equal
from derive.verify.reading.formula import MAIN, Formula, Interpretation, Reader, is_defined
from derive.verify.reading.syntax import Part
from derive.verify.reading.vocabulary import Vocabulary
from derive.verify.repair import stock
from derive.verify.repair.edits import Edit, applied
from derive.verify.repair.search import Search, Stock

SIDES = ("numerator", "denominator")
_MOST_PROOFS = 12


class Change(NamedTuple):
    """In the printed text of the definition `name`, or of the formula itself, [start:end] goes and `text` comes."""

    name: str
    start: int
    end: int
    text: str


@dataclass(frozen=True)
class Repair:
    """Edits that make the formula, or one side of it, exactly right. `texts` has each changed part, as mended."""

    mends: str
    edits: list[str]
    texts: dict[str, str]
    verdict: str
    changes: tuple[Change, ...] = ()


class Diagnosis(NamedTuple):
    """`fault` is numerator, denominator, both, or empty if the formula is no quotient or it cannot be told."""

    fault: str
    repairs: list[Repair]
    timed_out: bool


class Scaling(NamedTuple):
    """A usual way to normalise N and D, with the terms that each then has."""

    sides: tuple[Node, Node]
    terms: list[Node]


class Scalings:
    """N and D are fixed only up to a common factor. Authors use the cofactors, or give one state the weight 1."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary, self.of = vocabulary, cache(self._of)

    def _of(self, reward: Reward | None) -> list[Scaling]:
        notation = self.vocabulary.notation
        chain = notation.chain(reward == MTSF, False)
        if reward is None or (
            reward == MTSF and not (chain.graph.states[chain.graph.initial].up and is_certain_to_fail(chain))
        ):
            return []
        found = weights(chain)
        if found is None:
            return []
        gain = chain.gains([reward])[reward]
        terms = [weight * x for site, weight in found.of.items() for x in (chain.length(site), gain(site)) if x]
        top, bottom = found.numerator(gain), found.denominator
        return [
            Scaling((top / unit, bottom / unit), terms if unit is ONE else [])
            for unit in dict.fromkeys([ONE, found.of.get(chain.graph.initial, ONE), *found.of.values()])
        ]


def _complex_leaf(node: Node, args: list[Any]) -> complex:
    if node.op == "variable":
        return complex(
            0.35 + scatter(node.data, 1 << 30) / (1 << 31), 0.1 + scatter(f"{node.data} i", 1 << 30) / (1 << 32)
        )
    if node.op == "number":
        return complex(node.data)
    if node.op == "^":
        return args[0] ** args[1]
    functions: dict[Any, Callable[[complex], complex]] = {"exp": cmath.exp, "log": cmath.log, "gamma": gamma}
    # Anything else is an unknown function: a fixed value for each argument.
    return (
        functions[node.data](args[0])
        if node.data in functions
        else _complex_leaf(Node("variable", (), repr((node.data, np.round(args, 9)))), [])
    )


class Diagnoser:
    def __init__(
        self, judge: Judge, reader: Reader, printed: Interpretation, true: Node, scalings: Sequence[Scaling]
    ) -> None:
        self.judge, self.reader, self.printed, self.true, self.scalings = (judge, reader, printed, true, scalings)
        self.formula: Formula = printed.formula
        self.particular = isinstance(printed.value, Node) and judge.is_particular(printed.value)
        self.world = judge.weakest_world(self.particular)
        self.deadline = time.monotonic() + limits.REPAIR_SECONDS
        self._memo: dict[Node, complex] = {}

    def _at_point(self, node: Node) -> complex:
        try:
            return evaluate(self.world([node]), _complex_leaf, memo=self._memo)[0]
        except (ArithmeticError, ValueError):
            return complex("nan")

    @cached_property
    def _stocks(self) -> tuple[Stock, Stock]:
        nodes = stock.symbols(self.reader.vocabulary, self.printed, self.reader.context, self.particular)
        is_own = [
            text
            for text, node in nodes.items()
            if is_symbol(node) and is_symbol(self.true) and node.data == self.true.data
        ]
        values = {text: self._at_point(node) for text, node in nodes.items() if text not in is_own}
        terms = [] if self.particular or not self.scalings else self.scalings[0].terms
        return Stock(values), Stock(
            stock.products(values)
            | {stock.latex(term, self.reader.vocabulary.letters.spelling): self._at_point(term) for term in terms}
        )

    def _search(self, root: tuple[str, Part]) -> Search:
        fixed = {}
        for _, part in self.formula.parts():
            value = self.printed.values[part]
            is_opened = part.kind in ("sum", "group", "fraction", "negation") or is_defined(part)
            if part.kind == "power":
                is_opened = getattr(self.printed.values[part.parts[1]], "op", "") == "number"
            if not is_opened:
                fixed[part] = self._at_point(value) if isinstance(value, Node) else complex("nan")
        return Search(self.formula, self.printed.reading.tight, root, fixed, *self._stocks)

    def _proved(self, candidates: list[list[Edit]], side: int | None, target: Node) -> Repair | None:
        """The likeliest candidate that reads back and is proved. One for any law beats one for exponential laws."""
        best, seen = None, set()
        for edits in candidates:
            texts = applied(self.formula.texts, edits)
            if texts is None or (key := tuple(texts.items())) in seen:
                continue
            seen.add(key)
            if len(seen) > _MOST_PROOFS:
                break
            try:
                formula = self.reader.read(self.formula.texts[MAIN], changed=texts)
                mended = Interpretation(formula, self.printed.reading)
                sides = formula.sides(mended.reading)
                value = mended.value if side is None or not sides else mended.values[sides[side][1]]
                verdict = self.judge.prove(value, target).verdict if isinstance(value, Node) else DIFFERS
            except DeriveError:
                continue
            if verdict == HOLDS or (verdict != DIFFERS and best is None):
                in_order = sorted(edits, key=lambda edit: (edit.name, edit.splices))
                words = [f"in ${edit.name}$, {edit.words}" if edit.name else edit.words for edit in in_order]
                tidied = {name: " ".join(text.split()) for name, text in texts.items()}
                best = Repair("formula" if side is None else SIDES[side], words, tidied, verdict)
            if verdict == HOLDS:
                break
        return best

    def _mend(self, search: Search, targets: Sequence[Node], side: int | None) -> Repair | None:
        for pairs in (False, True):
            for target in targets[:1] if pairs else targets:
                if repair := self._proved(search.find(self._at_point(target), pairs, self.deadline), side, target):
                    return repair
        return None

    def _is_sound(self, value: Node, side: int, trusted: Sequence[Node]) -> bool:
        """Whether one side is right under a usual scaling, or is a D with which another claim holds."""
        options = [sign * scaling.sides[side] for scaling in self.scalings for sign in (1, -1)] + list(
            trusted if side else ()
        )
        near = [x for x in options if cmath.isclose(self._at_point(x), self._at_point(value), rel_tol=1e-7)]
        return any(prove_equal(value, option, self.world) for option in near[:1])

    def diagnose(self, trusted: Sequence[Node]) -> Diagnosis:
        with np.errstate(all="ignore"):
            fault, repairs = self._diagnose(trusted) if isinstance(self.printed.value, Node) else ("", [])
        return Diagnosis(fault, repairs, not repairs and time.monotonic() > self.deadline)

    def _diagnose(self, trusted: Sequence[Node]) -> tuple[str, list[Repair]]:
        sides = self.formula.sides(self.printed.reading)
        whole = MAIN, self.formula.trees[MAIN]
        if isinstance(self.printed.value, Node) and self.printed.value.op == "number":
            return "", []  # A bare number has no slip to find.
        if sides is None:
            return "", list(filter(None, [self._mend(self._search(whole), [self.true], None)]))
        values: list[Any] = [self.printed.values[part] for _, part in sides]
        sound = [self._is_sound(value, side, trusted) for side, value in enumerate(values)]
        if sum(sound) == 1:
            side = sound.index(False)
            target = values[0] / self.true if side else self.true * values[1]
            candidates = self._search(sides[side])
            for pairs in (False, True):
                if repair := self._proved(
                    candidates.find(self._at_point(target), pairs, self.deadline), None, self.true
                ):
                    return SIDES[side], [repair]
            return SIDES[side], []
        if repair := self._mend(self._search(whole), [self.true], None):
            return self._changed_side(repair, values), [repair]
        repairs = [
            self._mend(self._search(sides[side]), [scaling.sides[side] for scaling in self.scalings[:2]], side)
            for side in (0, 1)
        ]
        return "both" if any(repairs) else "", list(filter(None, repairs))

    def _changed_side(self, repair: Repair, before: list[Node]) -> str:
        formula = self.reader.read(self.formula.texts[MAIN], changed=repair.texts)
        mended, sides = Interpretation(formula, self.printed.reading), formula.sides(self.printed.reading)
        after: list[Any] = [mended.values[part] for _, part in sides or ()]
        changed = [SIDES[n] for n, node in enumerate(after) if not same(node, before[n])]
        return "both" if len(changed) == 2 else "".join(changed)
