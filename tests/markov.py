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


class Chain:
    """The chain of a model whose rates, probs and Erlang arguments are single names or numbers."""

    def __init__(self, keys, **changed):
        self.keys, values = keys, keys["parameters"] | changed
        self.values = values | ({"q": 1 - Fraction(values["p"])} if "p" in values else {})
        laws = {name: law[law.index("(") + 1 : -1].split(", ") for name, law in keys.get("timers", {}).items()}
        self.laws = {name: (int(phases), self.value(rate)) for name, (phases, rate) in laws.items()}
        self.sites = [self.entered(next(iter(keys["states"])), {})]
        self.moves = []
        for source, (state, ages) in enumerate(self.sites):
            for target, rate, tags in self.leaving(state, dict(ages)):
                if rate:
                    self.sites += [] if target in self.sites else [target]
                    self.moves.append((source, self.sites.index(target), rate, tags))
        self.up = [keys["states"][state]["up"] for state, _ in self.sites]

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
        graph.add_node(0)
        return graph

    def surviving_sites(self):
        return sorted(nx.descendants(self.graph().subgraph(n for n, up in enumerate(self.up) if up), 0) | {0})

    def mtsf(self):
        graph, sites = self.graph(), self.surviving_sites()
        if any(all(self.up[n] for n in nx.descendants(graph, site)) for site in sites):
            return math.inf
        return self.discounted(0, self.up, sites)[0]

    def long_run(self, reward):
        rows, limit = self.generator(), {}
        for group in map(sorted, nx.attracting_components(self.graph())):
            balance = [[1] * len(group), *([rows[i][j] for i in group] for j in group[1:])]
            shares = solved(balance, [1] + [0] * (len(group) - 1))
            limit |= dict.fromkeys(group, sum(share * reward[i] for share, i in zip(shares, group, strict=True)))
        if 0 in limit:
            return limit[0]
        inflow = [sum(row[j] * value for j, value in limit.items()) for row in rows]
        return self.discounted(0, inflow, [n for n in range(len(rows)) if n not in limit])[0]

    def measures(self):
        return {"mtsf": self.mtsf()} | {name: self.long_run(reward) for name, reward in self.rewards().items()}


def solved(matrix, right):
    def exact(rows):
        return fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows])

    return [Fraction(int(x.p), int(x.q)) for x in exact(matrix).solve(exact([[x] for x in right])).entries()]
