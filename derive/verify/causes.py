"""Which faults follow from earlier ones.

Each wrong claim about one symbol is a premise: the paper goes on as if the symbol had its printed value. A later
formula or number follows from some premises if it is right once they are granted, and from the fewest that do that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations
from typing import NamedTuple

from derive.algebra.fingerprint import vanishes
from derive.algebra.node import ONE, ZERO, Node
from derive.algebra.symbol import Symbol
from derive.errors import DeriveError
from derive.kernel.routes import route_of
from derive.model.rewards import MTSF, Reward
from derive.solve.letters import S
from derive.solve.measures import rewards_in
from derive.solve.weights import compact_quotients
from derive.verify.attempts import Attempt
from derive.verify.calculus.series import derivative_at, limit
from derive.verify.proof.decide import HOLDS
from derive.verify.reading.quantities import Quantities, solved
from derive.verify.relations import linear_form, replaced, symbols_in, unknown_of

_MOST_PAIRED = 5  # Premises that are also tried in pairs, the latest first.
_MOST_STATES = 60  # Past this, a measure is not solved again for each set of premises.
Test = Callable[[Sequence[Node]], bool]
Explanation = tuple[list[str], Sequence[Node]]  # The premises' ids, and the expressions under them.
_Grant = tuple[Sequence[Node] | None, set[Symbol]]


class Statement(NamedTuple):
    """What one claim says that some symbols are."""

    id: str
    values: Mapping[Symbol, Node]
    holds: bool


def _statement(name: str, found: Attempt) -> Statement | None:
    """What a claim states, if its quantity comes down to one symbol. A transform states its value at 0 too."""
    symbols = list(symbols_in(found.true))
    try:
        line = linear_form(found.true, symbols) if len(symbols) == 1 else None
        if not line or vanishes(line[1][0]):
            return None
        symbol, value = symbols[0], (found.claimed - line[0]) / line[1][0]
        values, holds = {symbol: value}, found.decision.verdict == HOLDS
        if symbol.argument == "s" and not holds and symbol.letter == "q":
            plain = replace(symbol, stars=0, argument="")
            values[replace(plain, letter="p")] = limit(value, S, ZERO)
            values[replace(plain, letter="m")] = -derivative_at(value, S, ZERO, 1, None)
        elif symbol.argument == "s" and not holds and symbol.letter in ("M", "W", "V"):
            values[symbol.transformed("0")] = limit(value, S, ZERO)
    except (DeriveError, ZeroDivisionError):
        return None
    return Statement(name, values, holds)


class _Granted:
    """The model's quantities with some statements taken as true. `met` gathers the symbols that were needed."""

    def __init__(self, quantities: Quantities, statements: Sequence[Statement]) -> None:
        self.quantities = quantities
        self.values = {symbol: value for statement in statements for symbol, value in statement.values.items()}
        self.rewards = {quantities.letters.reward_symbol(reward): reward for reward in rewards_in(quantities.model)}
        model = quantities.model
        self.is_solvable = len(model.states) <= _MOST_STATES and 1 in route_of(model).levels
        self.met: set[Symbol] = set()
        self._found: dict[Symbol, Node] = {}

    def __call__(self, node: Node) -> Node:
        return replaced(node, self._symbol)

    def _symbol(self, node: Node) -> Node:
        symbol = node.data
        if symbol not in self._found:
            self.met.add(symbol)
            self._found[symbol] = node  # A statement that leads back to its own symbol means the true one there.
            unknown = unknown_of(self.quantities, symbol) if self.is_solvable else None
            if unknown:
                self._found[symbol] = solved(unknown.site, partial(self._relation, unknown.reward))
            elif symbol in self.values:
                self._found[symbol] = self(self.values[symbol])
            elif symbol in self.rewards and self.is_solvable and self.rewards[symbol].order == 1:
                self._found[symbol] = self._reward(self.rewards[symbol])
            elif symbol.kind == "word" and symbol not in self.rewards:
                self._found[symbol] = self(node.args[0])
        return self._found[symbol]

    def _relation(self, reward: Reward, site: int) -> tuple[dict[int, Node], Node]:
        """The relation of one state: as stated, or else the true one."""
        quantities = self.quantities
        self.met.add(symbol := quantities.unknown(reward, site))
        if symbol not in self.values:
            if reward.until_failure and quantities.model.states[site].failed:
                return {}, ZERO
            row = quantities.row(reward, site)
            return {j: self(x) for j, x in row.items()}, self(quantities.gain(reward, site, True))
        stated = self.values[symbol]
        others = {
            x: found for x in symbols_in(stated) if (found := unknown_of(quantities, x)) and found.reward == reward
        }
        if not (line := linear_form(stated, list(others))):
            raise DeriveError("the relation is not linear")
        return {x.site: self(slope) for x, slope in zip(others.values(), line[1], strict=True)}, self(line[0])

    def _reward(self, reward: Reward) -> Node:
        quantities, model = self.quantities, self.quantities.model
        unknowns = {quantities.unknown(reward, site) for site in range(len(model.states))}
        self.met |= unknowns
        if unknowns.isdisjoint(self.values):
            return self(_in_symbols(quantities, reward))
        starts = [model.resolve(chance) * solved(site, partial(self._relation, reward)) for site, chance in model.start]
        return limit(sum(starts, ZERO) * (ONE if reward.until_failure else S), S, ZERO)


@lru_cache(maxsize=32)
def _in_symbols(quantities: Quantities, reward: Reward) -> Node:
    """A reward in the p_ij, the sojourn times and the gains."""
    chain = quantities.chain(reward, False)
    gain = chain.length if reward == MTSF else lambda site: quantities.gain(reward, site, False)
    top, bottom = compact_quotients(chain, {reward: gain})[reward]
    return top / bottom


class Causes:
    """The statements of a paper so far, and the search among them for the premises of a later fault."""

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self._granted: dict[tuple[object, ...], _Grant] = {}

    def add(self, name: str, found: Attempt) -> None:
        """Take note of what a claim states."""
        if stated := _statement(name, found):
            self.statements.append(stated)

    def granting(self, quantities: Quantities, statements: Sequence[Statement], nodes: Sequence[Node]) -> _Grant:
        """Expressions with some statements taken as true, or None if they then have no value; and the symbols met."""
        key = (quantities, *nodes, *(statement.id for statement in statements))
        if key not in self._granted:
            granted = _Granted(quantities, statements)
            try:
                self._granted[key] = list(map(granted, nodes)), granted.met
            except (DeriveError, ZeroDivisionError):
                self._granted[key] = None, granted.met
        return self._granted[key]

    def as_stated(self, quantities: Quantities, node: Node) -> Node | None:
        """An expression with every wrong statement taken as true."""
        values, _ = self.granting(quantities, [x for x in self.statements if not x.holds], [node])
        return values[0] if values else None

    def premises(self, quantities: Quantities, nodes: Sequence[Node], test: Test) -> Explanation | None:
        """The fewest wrong claims under which expressions pass a test."""
        wrong = [statement for statement in self.statements if not statement.holds]
        # Wrong parts give different results in forms that are otherwise equal, so the paper's own forms are tried too.
        own = symbols_in(nodes[0])

        def is_form(symbol: Symbol) -> bool:
            return symbol.argument != "s" and (
                symbol in own or symbol.kind == "word" or symbol.letter in ("A", "B", "E")
            )

        forms = [statement for statement in self.statements if statement.holds and all(map(is_form, statement.values))]
        if forms and wrong:
            met = self.granting(quantities, forms, nodes)[1]
            forms = [statement for statement in forms if not met.isdisjoint(statement.values)]
        for neutral in ([forms, []] if forms else [[]]) if wrong else ():
            trial = _Trial(partial(self.granting, quantities, nodes=nodes), neutral, test)
            if found := trial.fewest(wrong):
                return found
        return None


class _Trial:
    """Tries sets of premises, beside some `neutral` statements that hold."""

    def __init__(self, granting: Callable[[list[Statement]], _Grant], neutral: list[Statement], test: Test) -> None:
        self.granting, self.neutral, self.test = granting, neutral, test
        self.met: set[Symbol] = set()

    def passes(self, chosen: Sequence[Statement]) -> Sequence[Node] | None:
        values, met = self.granting([*self.neutral, *chosen])
        self.met |= met
        idle = [met.isdisjoint(statement.values) for statement in chosen]
        try:
            return values if values and not all(idle) and self.test(values) else None
        except DeriveError:
            return None

    def fewest(self, wrong: Sequence[Statement]) -> Explanation | None:
        self.passes([])
        values = self.passes(wrong)
        chosen = [statement for statement in wrong if not self.met.isdisjoint(statement.values)]
        if not values:
            found = ((subset, nodes) for subset in _subsets(chosen) if (nodes := self.passes(subset)))
            return next((([statement.id for statement in subset], under) for subset, under in found), None)
        for statement in list(chosen):
            others = [other for other in chosen if other is not statement]
            if fewer := self.passes(others):
                chosen, values = others, fewer
        return [statement.id for statement in chosen], values


def _subsets(relevant: Sequence[Statement]) -> Iterator[Sequence[Statement]]:
    """Each premise alone, each pair of the latest, and all but one."""
    if len(relevant) > 1:
        yield from ([statement] for statement in reversed(relevant))
    if len(relevant) > 2:
        yield from combinations(relevant[-_MOST_PAIRED:], 2)
    if len(relevant) > 3:
        yield from ([other for other in relevant if other is not x] for x in relevant[-_MOST_PAIRED:])
