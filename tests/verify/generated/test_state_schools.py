"""Papers of the Markov and supplementary-variable schools, written from random graphs in varied habits."""

import json
import random

import pytest

from tests.helpers import run_json, write
from tests.properties.typed_models import seeds

pytestmark = [pytest.mark.parametrize("seed", seeds(5)), pytest.mark.parametrize("school", ["markov", "supplementary"])]
SLOPES = [r"\frac{d@(t)}{dt}", r"\frac{d}{dt}@(t)", "@'(t)", "d@(t)/dt"]


class School:
    """A tree of failures, each repaired to an earlier state. In the second school, a timer repairs each leaf."""

    def __init__(self, school, seed):
        rng = self.rng = random.Random(seed)
        self.size = rng.randint(3, 6)
        parents = {state: rng.randrange(state) for state in range(1, self.size)}
        self.leaves = [state for state in parents if state not in parents.values()]
        self.timed = self.leaves if school == "supplementary" else []
        self.arcs = [(parents[n], n, "lambda", n) for n in parents] + [(n, rng.randrange(n), "mu", n) for n in parents]
        self.labels = rng.choice([range(self.size), range(1, self.size + 1), range(self.size)[::-1]])
        self.letter, self.slope, self.hazard = rng.choice("PPp"), rng.choice(SLOPES), rng.choice([r"\eta", "r", r"\mu"])

    def keys(self):
        def cause(source, stem, n):
            return {"timer": f"g{n}"} if source in self.timed else {"rate": f"{stem}{n}"}

        return {
            "parameters": {f"{stem}{n}": n / 7 + (stem == "mu") for *_, stem, n in self.arcs},
            "timers": {f"g{n}": f"exponential(mu{n})" for n in self.timed},
            "states": {f"S{n}": {"up": n not in self.leaves} for n in range(self.size)},
            "transitions": [{"from": f"S{i}", "to": f"S{j}", **cause(i, *rate)} for i, j, *rate in self.arcs],
        }

    def chance(self, state):
        return f"{self.letter}_{{{self.labels[state]}}}"

    def inflow(self, state, argument):
        terms = [
            rf"\int_0^\infty {self.hazard}_{n}(x){self.chance(i)}(x,{argument})\,dx"
            if i in self.timed
            else rf"\{stem}_{n} {self.chance(i)}({argument})"
            for i, j, stem, n in self.arcs
            if j == state
        ]
        return " + ".join(terms)

    def equations(self):
        """The equations in time and as transforms, each as its two sides."""
        for argument in "ts":
            for state in range(self.size):
                own, inflow = self.chance(state), self.inflow(state, argument)
                leaving = " + ".join(rf"\{stem}_{n}" for i, _, stem, n in self.arcs if i == state)
                if state in self.timed:
                    first = r"\frac{\partial}{\partial t}" if argument == "t" else "s"
                    operator = rf"{first} + \frac{{\partial}}{{\partial x}} + {self.hazard}_{state}(x)"
                    yield f"[{operator}]{own}(x,{argument})", "0"
                    yield f"{own}(0,{argument})", inflow
                elif argument == "t":
                    yield f"{self.slope.replace('@', own)} + ({leaving}){own}(t)", inflow
                else:
                    yield f"(s + {leaving}){own}(s)", inflow + ("" if state else " + 1")

    def verdicts(self, equations, folder):
        lines = "".join(f"\\begin{{equation}}{left} = {right}\\end{{equation}}\n" for left, right in equations)
        text = f"\\documentclass{{article}}\\begin{{document}}\nThe equations are\n{lines}\\end{{document}}"
        return run_json("verify", write(folder, json.dumps(self.keys())), write(folder, text, "paper.tex"), "--quick")


def test_a_correct_paper_holds(school, seed, tmp_path):
    paper = School(school, seed)
    equations = list(paper.equations())
    assert [x["verdict"] for x in paper.verdicts(equations, tmp_path)] == ["holds"] * len(equations)


def test_a_planted_error_never_passes_and_nothing_else_is_accused(school, seed, tmp_path):
    paper = School(school, seed)
    equations = list(paper.equations())
    place = paper.rng.choice([n for n, (_, right) in enumerate(equations) if right != "0"])
    left, right = equations[place]
    slips = [f"2{right}", f"-{right}", right.partition(" + ")[2] or f"3{right}"]
    equations[place] = left, paper.rng.choice(slips)
    found = paper.verdicts(equations, tmp_path)
    slip = found.pop(place)
    assert slip["verdict"] == "differs" or slip.get("doubt")
    assert {x["verdict"] for x in found} == {"holds"}
