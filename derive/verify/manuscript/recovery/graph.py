"""The transitions of a paper's model, from its kernel. Whatever is supposed, or does not add up, gets a mark."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import sympy

from derive.errors import DeriveError, Place
from derive.verify.manuscript.mentions import is_of_path
from derive.verify.manuscript.recovery.causes import Cause, Expression, S, T, read_formula, written
from derive.verify.manuscript.recovery.printed import Entry, Path, Printed


@dataclass
class Arc:
    """One transition. `todo` says what about it the user must settle."""

    source: int
    target: int
    cause: Cause
    citation: str
    todo: str = ""


@dataclass
class Graph:
    """`passed` cites, for each state that some passage runs through, the symbol that says so.

    `relations` are the probabilities that must add up to 1, and `doubts` the marks on whole states.
    """

    rows: dict[int, list[Arc]] = field(default_factory=lambda: defaultdict(list))
    passed: dict[int, str] = field(default_factory=dict)
    relations: dict[sympy.Symbol, Expression] = field(default_factory=dict)
    doubts: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def arcs(self) -> list[Arc]:
        """All the transitions, in the order of their states."""
        return sorted((arc for row in self.rows.values() for arc in row), key=lambda arc: (arc.source, arc.target))

    @property
    def states(self) -> list[int]:
        """The states that the transitions join."""
        return sorted({state for arc in self.arcs for state in (arc.source, arc.target)})

    def between(self, source: int, target: int) -> list[Arc]:
        """The transitions from one state to another."""
        return [arc for arc in self.rows.get(source, ()) if arc.target == target]

    def running(self, state: int) -> set[str]:
        """The timers that run in the state."""
        return {arc.cause.timer for arc in self.rows.get(state, ()) if arc.cause.timer}

    def has(self, path: Path) -> bool:
        """Whether each step of the path is a transition."""
        return all(self.between(*step) for step in pairwise(path))


def recover_graph(printed: Printed) -> Graph:
    """The graph of the p_ij, q_ij and Q_ij. Passages such as p_ij.k fill in the rows that are not printed."""
    graph, passages = Graph(), []
    # A density says more than a transform at 0, and a plain subscript helps to read the others.
    entries = [entry for entry in printed.steps if entry.symbol.stem != "m"]
    for entry in sorted(
        entries, key=lambda x: (len(printed.paths(x.symbol)) > 1, x.symbol.stem == "p", not x.formulas)
    ):
        path = _path(printed, graph, entry)
        if path and len(path) == 2:
            _add_step(graph, path, entry)
        elif path:
            passages.append((path, entry))
    if not graph.rows:
        message = "no transition probabilities p_ij, densities q_ij(t) or distributions Q_ij(t) were found"
        raise DeriveError(message, Place(str(printed.manuscript.path)))
    for state in list(graph.rows):
        _time_shares(printed, graph, state)
    printed_rows = set(graph.rows)
    for path, entry in sorted(passages, key=lambda passage: len(passage[0])):
        _add_passage(graph, path, entry, printed_rows)
    _find_passed(printed, graph)
    for state in graph.states:
        _check_row(graph, state)
    return graph


def _path(printed: Printed, graph: Graph, entry: Entry) -> Path | None:
    """The path that the entry names. It is a passage if it starts as one does: by a rate, while a timer runs."""
    options = printed.paths(entry.symbol)
    timers = {timer for formula in map(read_formula, entry.formulas) if formula for timer in formula.timers}
    for path in (path for path in options if len(path) > 2):
        is_interrupting = any(not arc.cause.timer for arc in graph.between(*path[:2]))
        is_plain = any(cause.timer or cause.is_share for cause in _causes(entry))
        if is_interrupting and (len(options[0]) > 2 or (timers & graph.running(path[0]) and not is_plain)):
            return path
    return options[0] if options else None


def _causes(entry: Entry) -> list[Cause]:
    for formula in filter(None, map(read_formula, entry.formulas)):
        try:
            return formula.causes(entry.symbol)
        except (DeriveError, sympy.PolynomialError):
            continue
    return []


def _unknown(source: int, target: int, citation: str, todo: str) -> Arc:
    return Arc(source, target, Cause(sympy.Symbol(f"rate_S{source}_S{target}")), citation, todo)


def _add_step(graph: Graph, path: Path, entry: Entry) -> None:
    source, target = path
    known = graph.between(source, target)
    if (known and not known[0].todo) or any(text.strip() == "0" for text in entry.formulas):
        return
    arcs = [Arc(source, target, cause, entry.citation) for cause in _causes(entry)]
    if arcs or not known:
        todo = "the paper's formula for this step is not understood; give its rate or its timer"
        others = [arc for arc in graph.rows[source] if arc.target != target]
        graph.rows[source] = [*others, *(arcs or [_unknown(source, target, entry.citation, todo)])]


def _duration(printed: Printed, state: int) -> tuple[str | Expression, str] | None:
    """The one timer that ends the state, or else the sum of its rates, if a mu_i, m_ij, M_i or W_i tells."""
    means = [
        x
        for x in printed.steps
        if x.symbol.stem == "m" and [path[0] for path in printed.paths(x.symbol)[:1]] == [state]
    ]
    own = [entry for entry in printed.of_state.get(state, ()) if not entry.symbol.superscript]
    for entry in [*(x for x in own if x.symbol.stem == "mu"), *means, *(x for x in own if x.symbol.stem in "MWZ")]:
        for formula in filter(None, map(read_formula, entry.formulas)):
            value = formula.value
            if len(formula.timers) == 1 and not value.has(sympy.exp) and not formula.transforms:
                return min(formula.timers), entry.citation
            if not formula.timers and value and not value.has(S) and entry.symbol.stem != "m":
                total = sympy.cancel(sympy.powsimp(-value.diff(T) / value) if value.has(T) else 1 / value)
                if not total.has(T) and (value.has(T) or entry.symbol.stem == "mu"):
                    return total, entry.citation
    return None


def _time_shares(printed: Printed, graph: Graph, state: int) -> None:
    """Turn bare probabilities into rates, or into the branches of a timer."""
    row = graph.rows[state]
    shares = [arc for arc in row if arc.cause.is_share]
    if not shares:
        return
    timed = [arc for arc in row if not arc.cause.is_share and not arc.todo]
    duration, citation = _duration(printed, state) or (None, "")
    below = max((sympy.denom(arc.cause.weight) for arc in shares), key=sympy.count_ops)
    for arc in shares:
        share = arc.cause.weight
        if timed and any(other.cause.running for other in timed):
            arc.cause, arc.todo = (
                _unknown(state, arc.target, "", "").cause,
                "its formula has no timer, unlike the others of its row",
            )
        elif isinstance(duration, str):
            arc.cause = Cause(share, duration, sympy.S.Zero, frozenset([duration]))
        elif (total := timed[0].cause.total if timed else duration) is not None:
            arc.cause = Cause(sympy.cancel(share * total), None, total)
            if below.is_Add and below.free_symbols != total.free_symbols:
                arc.cause, arc.todo = (
                    Cause(sympy.cancel(share * below), None, below),
                    f"{citation} gives the state other rates",
                )
        elif below.is_Add:
            arc.cause = Cause(sympy.cancel(share * below), None, below)
            arc.todo = "the rate is read from a numerator; the paper gives no sojourn time to confirm it"
        else:
            arc.cause = _unknown(state, arc.target, "", "").cause
            arc.todo = (
                f"the paper gives this step the probability {written(share)}, but does not say what ends S{state}"
            )
        arc.citation += f", with {citation}" * bool(citation and not timed)


def _add_passage(graph: Graph, path: Path, entry: Entry, printed_rows: set[int]) -> None:
    """A passage i, k, j shows a step from k, which the timer of i ends, since it goes on."""
    timers, first = graph.running(path[0]), graph.between(*path[:2])
    whole = [cause.weight for cause in _causes(entry) if not cause.timer and not cause.is_share]
    for n, (source, target) in enumerate(pairwise(path)):
        if graph.between(source, target):
            continue
        if source in printed_rows:
            graph.doubts[source].append(f"{entry.citation} has a step from it to S{target}, which its row lacks")
        elif n == 1 and len(timers) == 1 and first and (whole or len(path) == 3):
            branch = sympy.cancel(whole[0] / first[0].cause.weight) if whole else sympy.S.One
            graph.rows[source].append(Arc(source, target, Cause(branch, min(timers)), entry.citation))
        else:
            todo = f"the paper has this step only inside a longer passage, and does not say what ends S{source}"
            graph.rows[source].append(_unknown(source, target, entry.citation, todo))


def _find_passed(printed: Printed, graph: Graph) -> None:
    for equation in printed.equations:
        for symbol in filter(is_of_path, printed.symbols(equation.text)):
            real = [path for path in printed.paths(symbol) if graph.has(path)]
            for state in real[0][1:-1] if real else ():
                graph.passed.setdefault(state, printed.citation(equation))


def _check_row(graph: Graph, state: int) -> None:
    """Mark the entries that disagree with the rest of their row, since one of them is a misprint."""
    row, timers = [arc for arc in graph.rows.get(state, ()) if not arc.todo], graph.running(state)
    if not graph.rows.get(state):
        graph.doubts[state].append("the paper gives no step out of it; add them, unless it is absorbing")
    if not row or len(row) < len(graph.rows[state]):
        return
    rates = sympy.Add(*(arc.cause.weight for arc in row if not arc.cause.timer))
    totals = Counter(arc.cause.total for arc in row if arc.cause.total is not None)
    for arc in row:
        total = arc.cause.total
        if total is not None and arc.cause.running != timers:
            theirs, its = (", ".join(sorted(group)) or "none" for group in (timers, arc.cause.running))
            arc.todo = f"its formula has the timers {its}, but the state's exits have {theirs}"
        elif total is not None and not _agree(graph, total, rates):
            if len(totals) > 1:
                arc.todo = f"its formula has the total rate {written(total)}, but its row gives {written(rates)}"
            elif not graph.doubts[state]:
                graph.doubts[state].append(
                    f"its rates add up to {written(rates)}, but its formulas have {written(total)}; is a step missing?"
                )
    for timer in sorted(timers):
        branches = sum(arc.cause.weight for arc in row if arc.cause.timer == timer)
        if not _agree(graph, branches, sympy.S.One):
            graph.doubts[state].append(f"the branches of {timer} add up to {written(branches)}, and not to 1")


def _agree(graph: Graph, first: Expression, second: Expression) -> bool:
    """Whether the two are equal, if need be because some probabilities add up to 1, which is then noted."""
    gap = sympy.expand(sympy.S(first - second).subs(graph.relations))
    if not gap:
        return True
    symbols = sorted(gap.free_symbols, key=str)[:8]
    for *others, last in (group for size in (2, 3, 4) for group in combinations(symbols, size)):
        if not sympy.expand(gap.subs(last, 1 - sum(others))):
            graph.relations[last] = 1 - sum(others)
            return True
    return False
