"""Random systems with the formulas that a paper would print for them. Nothing here comes from derive.

The kernel is written down from the textbook, and the measures follow by Cramer's rule. `tests.markov` checks both.
"""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy

RATES = [("lambda", "alpha", "beta"), ("lambda1", "lambda2", "lambda3"), ("a", "b", "c"), ("alpha", "gamma", "nu")]
TIMERS = [{"g": "theta", "h": "delta"}, {"f": "omega", "g": "rho"}, {"g1": "theta1", "g2": "theta2"}]
transform = sympy.Function("transform")  # g*(x), of a timer's symbol and x.
mean = sympy.Function("mean")  # -g*'(0)


class Step(NamedTuple):
    source: int
    target: int
    rate: str = ""  # With none, the source's timer fires.


class Quantity(sympy.Symbol):
    """p, mu or mu' with its states, as in "p 1 1 2" for the passage from 1 to 1 through 2."""

    @property
    def kind(self):
        return self.name.split()[0]

    @property
    def states(self):
        return [int(word) for word in self.name.split()[1:]]


def quantity(kind, *states):
    return Quantity(" ".join(map(str, (kind, *states))))


@dataclass(frozen=True)
class System:
    """States below `ups` are up. A state in `waiting` is down, and the timer of the one before it runs on there."""

    ups: int
    timers: tuple[str, ...]  # For each state its timer, or "".
    waiting: frozenset[int]
    steps: tuple[Step, ...]
    values: dict[str, Fraction]
    timer_rates: dict[str, str]

    def keys(self, phases=1, for_markov=False):
        """The model file's keys, with Erlang timers of so many phases."""
        law = "erlang({}, {})" if for_markov or phases > 1 else "exponential({1})"
        states = {
            f"S{n}": {"up": n < self.ups, "tags": ["odd" if for_markov else "repair"] if timer else []}
            for n, timer in enumerate(self.timers)
        }
        for state in self.waiting:
            states[f"S{state}"]["continues"] = [self.timers[state]]
        transitions = [
            {"from": f"S{x.source}", "to": f"S{x.target}", "tags": ["event"] if x.source == 0 else []}
            | ({"rate": x.rate} if x.rate else {"timer": self.timers[x.source]})
            for x in self.steps
        ]
        return {
            "parameters": {name: x if for_markov else float(x) for name, x in self.values.items()},
            "timers": {timer: law.format(phases, rate) for timer, rate in self.timer_rates.items()},
            "states": states,
            "transitions": transitions,
            "measures": {"busy": "time(repair)", "visits": "count(event)"},
        }

    def leaving(self, state):
        return [step for step in self.steps if step.source == state]

    def exit_rate(self, state):
        return sum(sympy.Symbol(step.rate) for step in self.leaving(state) if step.rate)

    @property
    def regenerative(self):
        return [state for state in range(len(self.timers)) if state not in self.waiting]

    def routes(self, state):
        """Each way to the next regeneration point, as its first state, its last, and any between."""
        return [
            (state, self.leaving(x.target)[0].target, x.target) if x.target in self.waiting else (state, x.target)
            for x in self.leaving(state)
        ]

    def length(self, state):
        return quantity("mu'" if any(len(route) > 2 for route in self.routes(state)) else "mu", state)

    @cached_property
    def kernel(self):
        """Each probability and mean time in the rates and the transforms."""
        found = {}
        for state in self.regenerative:
            total, timer = self.exit_rate(state), sympy.Symbol(self.timers[state])
            fires = (transform(timer, total) if total else sympy.S.One) if timer.name else 0
            sojourn = (1 - fires) / total if total else mean(timer)
            found[quantity("mu", state)] = sojourn
            waits = 0
            for step, route in zip(self.leaving(state), self.routes(state), strict=True):
                chance = sympy.Symbol(step.rate) * sojourn if step.rate else fires
                found[quantity("p", state, step.target)] = found[quantity("p", *route)] = chance
                waits += sympy.Symbol(step.rate) if len(route) > 2 else 0
            if waits:
                found[quantity("mu'", state)] = sojourn + waits / total * (mean(timer) - sojourn)
        return found

    @cached_property
    def measures(self):
        """The numerator and the denominator of each measure, in the probabilities and the mean times."""
        ups, states = range(self.ups), self.regenerative
        direct = {(x.source, x.target): quantity("p", x.source, x.target) for x in self.steps}
        to_failure = sympy.Matrix([[int(i == j) - direct.get((i, j), 0) for j in ups] for i in ups])
        times = to_failure.copy()
        times[:, 0] = sympy.Matrix([quantity("mu", state) for state in ups])
        chances = [[sum(quantity("p", *x) for x in self.routes(i) if x[1] == j) for j in states] for i in states]
        steady = sympy.eye(len(states)) - sympy.Matrix(chances)
        weights = {state: steady.minor(n, n, method="laplace") for n, state in enumerate(states)}
        cycle = sum(weights[state] * self.length(state) for state in states)
        return {
            "mtsf": (times.det(method="laplace"), to_failure.det(method="laplace")),
            "availability": (sum(weights[state] * quantity("mu", state) for state in ups), cycle),
            "busy": (sum(weights[state] * self.length(state) for state in states if self.timers[state]), cycle),
            "visits": (weights[0], cycle),
        }

    def value(self, formula, phases, **changed):
        """A formula or a measure's name as a fraction, with Erlang timers. A step that the system lacks counts as 0."""
        if isinstance(formula, str):
            formula = self.measures[formula][0] / self.measures[formula][1]
        values = {sympy.Symbol(name): sympy.Rational(x) for name, x in (self.values | changed).items()}
        rates = {sympy.Symbol(timer): values[sympy.Symbol(rate)] for timer, rate in self.timer_rates.items()}

        def number(part):
            part = part.xreplace(values).replace(mean, lambda timer: phases / rates[timer])
            return part.replace(transform, lambda timer, x: (rates[timer] / (rates[timer] + x)) ** phases)

        return number(formula.xreplace({x: number(self.known(x)) for x in formula.atoms(Quantity)}))

    def known(self, symbol):
        default = self.kernel.get(quantity("mu", *symbol.states)) if symbol.kind == "mu'" else None
        return self.kernel.get(symbol, default or sympy.S.Zero)


def random_system(seed):
    """Units wear through two or three up states, and repairs lead back. Up to three down states are off the way."""
    rng = random.Random(seed)
    rates, timer_rates, ups = rng.choice(RATES), rng.choice(TIMERS), rng.choice([2, 3, 3])
    timers = ["", *(rng.choice(list(timer_rates)) for _ in range(1, ups))]
    steps, waiting = [], set()
    # No two states fail at one rate. They might be alike in all, and then a wrong index would be no error.
    for state, failure in enumerate(rng.sample(rates, ups)):
        if state + 1 < ups:
            steps.append(Step(state, state + 1, rng.choice([rate for rate in rates if rate != failure])))
        if state:
            steps.append(Step(state, rng.randrange(state)))
        if state + 1 == ups or rng.random() < 0.5:
            down, waits = len(timers), state and rng.random() < 0.6
            timers.append(timers[state] if waits else rng.choice(list(timer_rates)))
            waiting |= {down} if waits else set()
            steps += [Step(state, down, failure), Step(down, state if waits else rng.randrange(state + 1))]
    timer_rates = {timer: rate for timer, rate in timer_rates.items() if timer in timers}
    values = dict(zip(rates, (Fraction(n, 100) for n in rng.sample(range(5, 60), len(rates))), strict=True))
    values = {name: x for name, x in values.items() if any(step.rate == name for step in steps)}
    values |= zip(timer_rates.values(), (Fraction(n, 10) for n in rng.sample(range(11, 40), 2)), strict=False)
    return System(ups, tuple(timers), frozenset(waiting), tuple(sorted(steps)), values, timer_rates)


def another_system(system, seed):
    """The system with one rate replaced by a new one, or with one repair that leads elsewhere."""
    rng = random.Random(seed)
    moved = [
        (step, step._replace(target=target))
        for step in system.steps
        for target in range(system.ups)
        if not step.rate and target != step.source and all(x.target != target for x in system.leaving(step.source))
    ]
    if moved and rng.random() < 0.5:
        (old, new), values = rng.choice(moved), system.values
    else:
        old = rng.choice([step for step in system.steps if step.rate])
        new, values = old._replace(rate="kappa"), system.values | {"kappa": Fraction(83, 100)}
    return replace(system, steps=tuple(new if step == old else step for step in system.steps), values=values)
