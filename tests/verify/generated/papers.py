"""Statements as a manuscript, in letters, wording, layout and format that are drawn at random."""

import random
import re
from itertools import groupby

from sympy.printing.latex import LatexPrinter

from derive import pandoc
from tests.verify.generated.statements import Cell, Relation, topic
from tests.verify.generated.systems import transform

FORMATS = ("tex", "md", "docx")
HEADINGS = {
    "probabilities": ["Transition probabilities", "The embedded chain", "Steady-state transition probabilities"],
    "sojourns": ["Mean sojourn times", "Mean times in the states"],
    "mtsf": ["Mean time to system failure", "Reliability and MTSF", "MTSF"],
    "availability": ["Availability analysis", "Steady-state availability"],
    "busy": ["Busy period analysis", "Busy period of the repairman"],
    "visits": ["Expected number of visits", "Visits by the server"],
    "numbers": ["Numerical results", "A numerical example"],
}
LEADS = {
    "probabilities": ["The non-zero transition probabilities are", "Simple probabilistic arguments give", "We have"],
    "sojourns": ["The mean sojourn times are", "The mean time spent in each state before a transition is"],
    "mtsf": ["The mean time to system failure is", "Letting $s$ tend to zero, the MTSF is found to be"],
    "availability": [
        "The steady-state availability is",
        "In the long run, the fraction of time that the system is up is",
    ],
    "busy": ["The fraction of time for which the repairman is busy is", "The busy period in the steady state is"],
    "visits": [
        "The expected number of visits per unit time is",
        "In the long run, the server's visits per unit time are",
    ],
}
RELATION_LEADS = {
    "mtsf": ["Let ${}$ be the distribution function of the time to system failure from state $i$. Then", "We have"],
    "availability": ["Let ${}$ be the probability that the system is up at time $t$, from state $i$. Then", "Clearly,"],
}
SYMBOLS = {
    "mtsf": ["MTSF", r"\mathrm{MTSF}", "T_0", "E(T)", "L"],
    "availability": ["A_0", "A", r"A_0(\infty)", "Av"],
    "busy": ["B_0", "B"],
    "visits": ["V_0", "N_0", "E_0"],
}
COLUMNS = {"mtsf": ["MTSF", "Mean time to failure"], "availability": ["Availability", "Steady-state availability"]}


def name_latex(name):
    stem, digits = re.fullmatch(r"(\D+)(\d*)", name).groups()
    return (f"\\{stem}" if len(stem) > 1 else stem) + (f"_{digits}" if digits else "")


class Habits(LatexPrinter):
    """One author's notation."""

    def __init__(self, rng):
        super().__init__()
        self.sojourn = rng.choice([r"\mu", r"\mu", r"\psi", r"\eta", r"\tau"])
        self.chance, self.comma = rng.choice("ppP"), rng.choice(["", "", ","])
        self.through = rng.choice(["_{{{}.{}}}", "_{{{}}}^{{({})}}"])
        self.has_tilde = rng.random() < 0.3
        self.passage = rng.choice([r"\phi", r"\phi", r"\Phi", r"\pi"])
        self.stieltjes = rng.choice([r"\circledS", r"\otimes", "Ⓢ"])
        self.convolution = rng.choice(["©", r"\odot", "*"])
        self.symbols = {measure: rng.choice(options) for measure, options in SYMBOLS.items()}

    def route(self, states):
        ends = self.comma.join(map(str, states[:2]))
        return self.through.format(ends, states[2]) if len(states) > 2 else f"_{{{ends}}}"

    def _as_ordered_terms(self, formula, order=None):
        return sorted(formula.args, key=lambda term: (term.could_extract_minus_sign(), str(term)))

    def _print_Symbol(self, symbol):
        return name_latex(symbol.name)

    def _print_Quantity(self, symbol):
        if symbol.kind == "p":
            return self.chance + self.route(symbol.states)
        return f"{self.sojourn}{symbol.kind.removeprefix('mu')}_{symbol.states[0]}"

    def _transformed(self, timer, marks=""):
        if self.has_tilde:
            return rf"\tilde{{{timer.name[0].upper()}}}{name_latex(timer.name)[1:]}{marks}"
        return f"{name_latex(timer.name)}^{{*{marks}}}"

    def _print_Function(self, call):
        if call.func is transform:
            return f"{self._transformed(call.args[0])}({self._print(call.args[1])})"
        return "[-" + self._transformed(call.args[0], "'") + "(0)]"

    def unknown(self, measure, state):
        return f"{self.passage if measure == 'mtsf' else 'A'}_{state}(t)"

    def relation(self, relation, is_up):
        letter, sign = ("Q", self.stieltjes) if relation.measure == "mtsf" else ("q", self.convolution)
        terms = [f"M_{relation.state}(t)"] if relation.measure == "availability" and is_up else []
        for route, onward in relation.terms:
            step = f"{letter}{self.route(route)}(t)"
            terms.append(step if onward is None else f"{step} {sign} {self.unknown(relation.measure, onward)}")
        return f"{self.unknown(relation.measure, relation.state)} = {' + '.join(terms)}"


class Manuscript:
    """`numbers` has for each statement its equation's number, "" if it stands in the text, or "table"."""

    def __init__(self, system, statements, seed):
        self.system, self.rng = system, random.Random(seed)
        self.format, self.habits = FORMATS[seed % len(FORMATS)], Habits(self.rng)
        self.parts, self.numbers, self.count, self.denominators = [], {}, 0, {}
        self.names_sides = self.rng.random() < 0.7
        self.heading("Introduction")
        self.parts.append("Failures occur at constant rates, and the repair times have general distributions.")
        for name, group in groupby(statements, topic):
            self.heading(self.rng.choice(HEADINGS[name]))
            for _, alike in groupby(group, type):
                self.write(name, list(alike))

    def heading(self, title):
        self.parts.append(rf"\section{{{title}}}" if self.format == "tex" else f"## {title}")

    def write(self, name, statements):
        if isinstance(statements[0], Cell):
            self.table(statements)
        elif isinstance(statements[0], Relation):
            lead = self.rng.choice(RELATION_LEADS[name]).format(self.habits.unknown(name, "i"))
            self.equations(lead, {x: self.habits.relation(x, x.state < self.system.ups) for x in statements})
        elif isinstance(statements[0].left, str):
            self.measure(name, *statements)
        else:
            texts = {x: f"{self.habits.doprint(x.left)} = {self.habits.doprint(x.top)}" for x in statements}
            self.equations(self.rng.choice(LEADS[name]), texts)

    def measure(self, name, formula):
        top, bottom = map(self.habits.doprint, (formula.top, formula.bottom))
        lead, left = self.rng.choice(LEADS[name]), self.habits.symbols[name]
        if not self.names_sides:
            self.equations(lead, {formula: rf"{left} = \frac{{{top}}}{{{bottom}}}"})
            return
        above, is_new = f"N_{list(SYMBOLS).index(name) + 1}", bottom not in self.denominators
        below = self.denominators.setdefault(bottom, f"D_{len(self.denominators) + 1}")
        quotient = self.rng.choice([r"\frac{{{}}}{{{}}}", "{}/{}"]).format(above, below)
        self.equations(lead, {formula: f"{left} = {quotient}"})
        self.equations("where", {"N": f"{above} = {top}"} | ({"D": f"{below} = {bottom}"} if is_new else {}))

    def equations(self, lead, texts):
        """Some equations in the text, or displayed: each alone, aligned, or two to a row."""
        layout = self.rng.choice(["text", "alone", "alone", "aligned", "pairs"])
        if layout == "text":
            self.numbers |= dict.fromkeys(texts, "")
            self.parts.append(f"{lead} {', '.join(f'${text}$' for text in texts.values())}.")
            return
        items, size = list(texts.items()), {"alone": 1, "pairs": 2}.get(layout, len(texts))
        displays = [lead]
        for group in (items[start : start + size] for start in range(0, len(items), size)):
            self.count += 1
            self.numbers |= {statement: str(self.count) for statement, _ in group}
            if layout == "aligned":
                rows = r" \\ ".join(text.replace(" = ", " &= ") for _, text in group)
                displays.append(self.display(rf"\begin{{aligned}} {rows} \end{{aligned}}"))
            else:
                displays.append(self.display(r", \qquad ".join(text for _, text in group)))
        self.parts.append(("\n" if self.format == "tex" else "\n\n").join(displays))

    def display(self, latex):
        if self.format == "tex":
            return f"\\begin{{equation}}\n{latex}\n\\end{{equation}}"
        return rf"$${latex} \tag{{{self.count}}}$$" if self.format == "md" else rf"$${latex} \qquad ({self.count})$$"

    def table(self, cells):
        self.numbers |= dict.fromkeys(cells, "table")
        varied, system = cells[0].parameter, self.system
        laws = [
            rf"${name_latex(timer)}(t) = {name_latex(rate)} e^{{-{name_latex(rate)} t}}$"
            for timer, rate in system.timer_rates.items()
        ]
        values = [f"${name_latex(name)} = {float(x)}$" for name, x in system.values.items() if name != varied]
        self.parts.append(f"Let {' and '.join(laws)}. We take {', '.join(values)}.")
        columns = [[f"${name_latex(varied)}$", *dict.fromkeys(cell.at for cell in cells)]]
        for measure, own in groupby(cells, lambda cell: cell.measure):
            columns.append([self.rng.choice(COLUMNS[measure]), *(str(cell.printed) for cell in own)])
        rows = columns if self.rng.random() < 0.3 else list(zip(*columns, strict=True))
        caption = self.rng.choice(["Effect of ${}$", "Results for several values of ${}$"]).format(name_latex(varied))
        if self.format == "tex":
            body = " \\\\\n".join(" & ".join(row) for row in rows)
            tabular = f"\\begin{{tabular}}{{{'r' * len(rows[0])}}}\n{body}\n\\end{{tabular}}"
            self.parts.append(f"\\begin{{table}}\n\\caption{{{caption}}}\n{tabular}\n\\end{{table}}")
        else:
            lines = [f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
            self.parts += [f"Table 1. {caption}", "\n".join(lines)]

    @property
    def text(self):
        body = "\n\n".join(self.parts) + "\n"
        if self.format != "tex":
            return body
        preamble = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n"
        return f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"

    def content(self):
        if self.format != "docx":
            return self.text.encode()
        text = self.text.replace(r"\circledS", "Ⓢ").replace("Ⓢ", r"\text{Ⓢ}").replace("©", r"\text{©}")
        return pandoc.run(["--from=markdown", "--to=docx", "--output=-"], text.encode(), "write the paper")
