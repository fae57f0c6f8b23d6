"""The independent reference: a plain Markov chain, with Erlang timers as phases, solved in fractions.

It reads the keys of a model file directly, and uses nothing from derive.
"""

import math
import random
from fractions import Fraction

import networkx as nx
from flint import fmpq, fmpq_mat


def random_model(seed):
    """A small model with races, continuing timers, cycles, branches, self-loops and closed classes."""
    rng = random.Random(seed)
    count = rng.randint(2, 6)
    running = [rng.choice([(), ("g",), ("g",), ("g",), ("h",), ("g", "h")]) for _ in range(count)]
    continues = [timers if len(timers) == 1 and rng.random() < 0.6 else () for timers in running]
    transitions = []
    for source, timers in enumerate(running):
        moves = [{"rate": rng.choice("abc")} for _ in range(rng.choice([0, 1, 1, 2, 2, 3]))]
        for timer in timers:
            moves += [{"timer": timer, "prob": prob} for prob in rng.choice([["1"], ["1"], ["p", "q"]])]
        for move in moves:
            target = rng.randrange(count)
            restarts = continues[target] if len(timers) > 1 or rng.random() < 0.15 else ()
            tags = ["event"] if rng.random() < 0.4 or not transitions else []
            transitions.append({"from": f"S{source}", "to": f"S{target}", **move, "restarts": restarts, "tags": tags})
    transitions = transitions or [{"from": "S0", "to": "S1", "rate": "a", "restarts": (), "tags": ["event"]}]
    values = {name: Fraction(rng.randint(1, 40), rng.choice([7, 11, 13])) for name in "abcuv"}
    return {
        "parameters": {**values, "p": Fraction(rng.randint(1, 9), 10), "q": "1 - p"},
        "timers": {"g": f"erlang({rng.randint(1, 3)}, u)", "h": f"erlang({rng.randint(1, 2)}, v)"},
        "states": {
            f"S{n}": {"up": n == 0 or rng.random() < 0.6, "continues": continues[n], "tags": ["odd"] * (n % 2)}
            for n in range(count)
        },
        "transitions": transitions,
        "measures": {"odd": "time(odd)", "events": "count(event)", "gain": "5 availability - a events - 1"},
    }


def with_new_keys(keys, seed):
    """The model with a starting distribution, down states that are no failures, moments, and totals."""
    rng, names = random.Random(seed), list(keys["states"])
    states = {name: x | {"failed": not x["up"] and rng.random() < 0.7} for name, x in keys["states"].items()}
    initial = dict(zip(rng.sample(names, 2), "pq", strict=True)) if rng.random() < 0.6 else {names[0]: "1"}
    measures = {"second": "moment(2)", "third": "moment(3)", "spent": "total_time(odd)", "seen": "total_count(event)"}
    return keys | {"states": states, "initial": initial, "measures": keys["measures"] | measures}


def random_overlaps(seed, shared=True, cycles=False):
    """A small model in which several timers continue. If `shared`, those of each period all begin with it."""
    rng = random.Random(seed)
    count = rng.randint(3, 5)
    running = [
        ("f", "g", "h")[: rng.choice([2, 2, 3])],
        *(rng.choice(["f", "g", "fg", "fg", "gh", ""]) for _ in range(count - 1)),
    ]
    transitions = []
    for source, timers in enumerate(running):
        moves = [{"rate": rng.choice("abc")} for _ in range(rng.choice([0, 1, 1, 2]))]
        for timer in timers:
            moves += [{"timer": timer, "prob": prob} for prob in rng.choice([["1"], ["1"], ["p", "q"]])]
        for move in moves or [{"rate": "a"}]:
            target = rng.randrange(count)
            fits = set(running[target]) <= set(timers) - {move.get("timer")}
            fits &= cycles or target >= source or len(running[target]) < len(timers)
            restarts = list(running[target]) if shared and not fits else []
            tags = ["event"] if rng.random() < 0.4 or not transitions else []
            transitions.append({"from": f"S{source}", "to": f"S{target}", **move, "restarts": restarts, "tags": tags})
    values = {name: Fraction(rng.randint(1, 40), rng.choice([7, 11, 13])) for name in "abcuvw"}
    return random_model(seed) | {
        "parameters": {**values, "p": Fraction(rng.randint(1, 9), 10), "q": "1 - p"},
        "timers": {timer: f"erlang({rng.randint(1, 3)}, {rate})" for timer, rate in zip("fgh", "uvw", strict=True)},
        "states": {
            f"S{n}": {"up": n == 0 or rng.random() < 0.7, "continues": list(running[n]), "tags": ["odd"] * (n % 2)}
            for n in range(count)
        },
        "transitions": transitions,
    }


class Chain:
    """The chain of a model whose rates, probs and Erlang arguments are single names or numbers."""

    def __init__(self, keys, **changed):
        self.keys, values = keys, keys["parameters"] | changed
        self.values = values | ({"q": 1 - Fraction(values["p"])} if "p" in values else {})
        laws = {name: law[law.index("(") + 1 : -1].split(", ") for name, law in keys.get("timers", {}).items()}
        self.laws = {name: (int(phases), self.value(rate)) for name, (phases, rate) in laws.items()}
        initial = keys.get("initial", {next(iter(keys["states"])): "1"})
        chances = {self.entered(state, {}): self.value(p) for state, p in initial.items() if self.value(p)}
        self.sites, self.start = list(chances), dict(enumerate(chances.values()))
        self.moves = []
        for source, (state, ages) in enumerate(self.sites):
            for target, rate, tags in self.leaving(state, dict(ages)):
                if rate:
                    self.sites += [] if target in self.sites else [target]
                    self.moves.append((source, self.sites.index(target), rate, tags))
        self.up = [keys["states"][state]["up"] for state, _ in self.sites]
        self.failed = [keys["states"][x].get("failed", not up) for (x, _), up in zip(self.sites, self.up, strict=True)]

    def value(self, text):
        return Fraction(self.values.get(text, text))

    def out_of(self, state):
        return [move for move in self.keys["transitions"] if move["from"] == state]

    def entered(self, state, kept):
        timers = sorted({move["timer"] for move in self.out_of(state) if "timer" in move})
        continues = self.keys["states"][state].get("continues", ())
        return state, tuple((timer, kept.get(timer, 0) if timer in continues else 0) for timer in timers)

    def leaving(self, state, ages):
        for timer, age in ages.items():
            if age + 1 < self.laws[timer][0]:
                yield (state, tuple((ages | {timer: age + 1}).items())), self.laws[timer][1], ()
        for move in self.out_of(state):
            timer = move.get("timer")
            if timer is None or ages[timer] + 1 == self.laws[timer][0]:
                rate = self.laws[timer][1] if timer else self.value(move["rate"])
                kept = {name: age for name, age in ages.items() if name not in (timer, *move.get("restarts", ()))}
                yield self.entered(move["to"], kept), rate * self.value(move.get("prob", "1")), move.get("tags", ())

    def generator(self):
        rows = [[Fraction(0)] * len(self.sites) for _ in self.sites]
        for source, target, rate, _ in self.moves:
            rows[source][target] += rate
            rows[source][source] -= rate
        return rows

    def rewards(self):
        """Each long-run measure's rate of gain in each site."""
        odd = [int("odd" in self.keys["states"][state].get("tags", ())) for state, _ in self.sites]
        events = [sum(r for i, _, r, tags in self.moves if i == n and "event" in tags) for n in range(len(odd))]
        gain = [5 * up - self.value("a") * rate - 1 for up, rate in zip(self.up, events, strict=True)]
        return {"availability": list(map(int, self.up)), "odd": odd, "events": events, "gain": gain}

    def discounted(self, s, reward, sites):
        """The solution of (sI - Q) x = reward on some of the sites."""
        rows = self.generator()
        matrix = [[s * (i == j) - rows[i][j] for j in sites] for i in sites]
        return dict(zip(sites, solved(matrix, [reward[i] for i in sites]), strict=True))

    def graph(self):
        graph = nx.DiGraph((i, j) for i, j, _, _ in self.moves)
        graph.add_nodes_from(self.start)
        return graph

    def surviving_sites(self):
        alive = self.graph().subgraph(n for n, failed in enumerate(self.failed) if not failed)
        return sorted({n for site in self.start if site in alive for n in nx.descendants(alive, site) | {site}})

    def from_start(self, values):
        return sum(chance * values.get(site, 0) for site, chance in self.start.items())

    def traps(self):
        """The sites before a failure that are visited for ever."""
        sites = self.surviving_sites()
        return {n for group in nx.attracting_components(self.graph()) if group <= set(sites) for n in group}

    def moment(self, order, s=0):
        if not s and self.traps():
            return math.inf
        values = dict.fromkeys(self.surviving_sites(), 1)
        for _ in range(order):
            values = self.discounted(s, values, list(values))
        return math.factorial(order) * self.from_start(values)

    def mtsf(self):
        return self.moment(1)

    def total(self, reward, s=0):
        traps = set() if s else self.traps()
        if any(reward[site] for site in traps):
            return math.inf
        return self.from_start(self.discounted(s, reward, [n for n in self.surviving_sites() if n not in traps]))

    def until_failure(self, s=0):
        """The measures that `with_new_keys` adds, or their transforms."""
        rewards = self.rewards()
        totals = {"spent": self.total(rewards["odd"], s), "seen": self.total(rewards["events"], s)}
        return {"second": self.moment(2, s), "third": self.moment(3, s), **totals}

    def long_run(self, reward):
        rows, limit = self.generator(), {}
        for group in map(sorted, nx.attracting_components(self.graph())):
            balance = [[1] * len(group), *([rows[i][j] for i in group] for j in group[1:])]
            shares = solved(balance, [1] + [0] * (len(group) - 1))
            limit |= dict.fromkeys(group, sum(share * reward[i] for share, i in zip(shares, group, strict=True)))
        inflow = [sum(row[j] * value for j, value in limit.items()) for row in rows]
        return self.from_start(limit | self.discounted(0, inflow, [n for n in range(len(rows)) if n not in limit]))

    def measures(self):
        found = {"mtsf": self.mtsf()} | {name: self.long_run(reward) for name, reward in self.rewards().items()}
        return found | (self.until_failure() if "second" in self.keys.get("measures", ()) else {})


def solved(matrix, right):
    def exact(rows):
        return fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows])

    if not matrix:
        return []
    return [Fraction(int(x.p), int(x.q)) for x in exact(matrix).solve(exact([[x] for x in right])).entries()]
