"""The derivation by supplementary variables (Cox, Proc. Camb. Phil. Soc. 51, 1955), with every timer arbitrary."""

from __future__ import annotations

import sympy
from sympy import Expr

from derive.algebra.node import ZERO
from derive.algebra.symbol import Argument
from derive.document.blocks import Block, DeclaredName, Inline, Paragraph, Section, listed
from derive.document.exposition import Exposition
from derive.document.glossary import Entry
from derive.document.long_run import combined_sections
from derive.document.particular import particular_section
from derive.document.states.in_time import in_time_sections
from derive.document.states.reliability import moments_and_totals, reliability_transform, until_failure
from derive.document.states.steady import steady_sections
from derive.document.states.symbols import ProbabilitySymbols
from derive.document.states.transforms import Transforms
from derive.errors import TooLarge
from derive.kernel.curves import decay
from derive.model import names
from derive.model.rewards import HIGHEST_MOMENT, MTSF
from derive.notation.arithmetic import decay as decaying
from derive.notation.arithmetic import negative
from derive.notation.equations import Equation, equal
from derive.notation.operators import Differential, PartialDifferential, in_order, scaled
from derive.notation.symbols import OrderedProduct, timer_call, timer_function
from derive.solve.letters import S
from derive.solve.measures import general
from derive.solve.state_equations import StateEquation

_MOST_DENSITY_TERMS = 12


class SupplementaryMethod:
    """The sections of the derivation by supplementary variables. Raises `NoClosedForm` if one age is not enough."""

    def __init__(self, text: Exposition) -> None:
        self.text, self.forms = text, text.forms
        self.graph, self.kernel = general(text.model)
        self.forms.step_letter = "y"  # x is the elapsed time.
        self.states = ProbabilitySymbols(text, self.graph, is_barred=True)
        self.transforms = Transforms(self.states)
        self.timers = list(dict.fromkeys(timer for site in self.states.sites for timer in self.graph.running[site]))
        self.aged = [own for own in self.states.equations if self.graph.running[own.site]]
        self.ageless = [own for own in self.states.equations if not self.graph.running[own.site]]

    @property
    def symbol_names(self) -> dict[object, str]:
        """This school's letters: phi for a hazard rate, unless the model uses it, and a barred S for a transform."""
        model, found = self.text.model, dict[object, str]()
        taken = {names.parts(name)[0] for name in [*model.parameters, *model.timers]}
        for timer in model.timers:
            if "phi" not in taken:
                found[timer_function(timer, "hazard", 0)] = rf"\phi_{{{names.latex(timer)}}}"
            if names.parts(timer)[0].lower() in ("p", "r"):  # A barred P or R is a transform here.
                found[timer_function(timer, "survival", 0)] = rf"\overline{{F}}_{{{names.latex(timer)}}}"
            for order in range(len(self.graph.sites) + HIGHEST_MOMENT + 2):
                transform = timer_function(timer, "transform", order)
                raised = "^{" + transform.latex_name.rpartition("*")[2] if order else ""  # The derivative's marks.
                found[transform] = rf"\bar{{S}}_{{{names.latex(timer)}}}{raised}"
        return found

    def notation(self) -> list[Entry]:
        """The method's own entries in the list of notation."""
        states, state, s, t, x = self.states, self.text.symbol("S", "i"), self.forms.s, self.forms.t, self.states.x
        entries: list[Entry] = []
        for timer in self.timers:
            meaning = ", and the Laplace transform of its density; a prime marks a derivative"
            functions = [states.hazard(timer), ", ", timer_call(timer, "transform", s)]
            entries.append((functions, ["hazard rate of ", DeclaredName(timer), " at the elapsed time ", x, meaning]))
        chances = listed((states.function("P", "i", argument) for argument in ("t", "")), ", ")
        entries.append((chances, ["probability of being in ", state, " at time ", t, ", and in the long run"]))
        densities = listed((states.function("P", "i", argument) for argument in ("x,t", "x")), ", ")
        entries += [(densities, ["the densities of those in the elapsed time ", x])] if self.timers else []
        barred: list[Inline] = ["Laplace transform, in ", s, "; the other barred functions of ", s]
        return [
            *entries,
            (states.function("P", "i", "s"), [*barred, " are transforms too"]),
            ([states.up("t"), ", ", states.function("P", "down", "t")], "probabilities that the system is up and down"),
            (states.function("R", None, "t"), "reliability"),
        ]

    def sections(self) -> list[Block]:
        """The sections between the model and its numbers. A paper leaves the transformed equations to the `details`."""
        found: list[Block] = [Section("Formulation of the model", self._formulation(), "equations")]
        found += [] if self.text.is_brief else self.details()
        found.append(Section("Solution of the model", self._solution(), "solution"))
        found += steady_sections(self.states, self._limits())
        found.append(Section("Reliability and mean time to system failure", self._reliability(), "mtsf"))
        return found + combined_sections(self.text) + particular_section(self.text) + in_time_sections(self.states)

    def details(self) -> list[Block]:
        """The section with the transformed equations, and the densities that solve them."""
        states, text, s = self.states, self.text, self.forms.s
        equations = [self._ordinary(own, s, "s", states.value(own.initial)) for own in self.ageless]
        equations += [self._partial(own, s, "s") for own in self.aged]
        words = "With the initial conditions, the Laplace transforms of the equations are"
        blocks = text.display(words, "transformed-equations", equations, packed=False)
        boundary = [
            equal(states.chance(own.site, "0,s"), in_order([states.value(own.initial), states.flows(own.fresh, "s")]))
            for own in self.aged
        ]
        blocks += text.display("and those of the boundary conditions are", "transformed-boundary", boundary, False)
        return [Section("Laplace transforms", blocks + self._densities(), "laplace")]

    def _ordinary(self, own: StateEquation, slope: Expr, argument: Argument, initial: Expr = sympy.S.Zero) -> Equation:
        """The equation of a site with no timer, with `slope` for the derivative in time."""
        states = self.states
        left = scaled(in_order([slope, states.value(own.rate)]), states.chance(own.site, argument))
        return equal(left, in_order([initial, states.flows(own.fresh, argument)]))

    def _partial(self, own: StateEquation, slope: Expr, argument: Argument) -> Equation:
        """The equation of a site's density, with `slope` for the derivative in time."""
        states = self.states
        hazards = map(states.hazard, own.timers)
        operator = in_order([slope, PartialDifferential(states.x), self.forms(own.rate), *hazards])
        carried = (scaled(states.value(flow.weight), states.flow_at_age(flow, argument)) for flow in own.carried)
        return equal(scaled(operator, states.chance(own.site, "x,t" if argument == "t" else "x,s")), in_order(carried))

    def _formulation(self) -> list[Block]:
        states, text, t = self.states, self.text, self.forms.t
        equations = [self._ordinary(own, Differential(t), "t") for own in self.ageless]
        equations += [self._partial(own, PartialDifferential(t), "t") for own in self.aged]
        words = "The probability of a state changes by the flow into it less the flow out of it"
        if any(own.carried for own in self.aged):
            words += ". A timer that continues into another state carries its elapsed time along"
        blocks = self._hazards() + text.display(f"{words}:", "forward-equations", equations, packed=False)
        boundary = [equal(states.chance(own.site, "0,t"), states.flows(own.fresh, "t")) for own in self.aged]
        words = "A timer that starts afresh does so with no elapsed time, which gives the boundary conditions"
        blocks += text.display(words, "boundary-conditions", boundary, packed=False)
        impulse = states.function("delta", None, "x")
        initial = [equal(states.chance(own.site, "0"), states.value(own.initial)) for own in self.ageless]
        initial += [equal(states.chance(x.site, "x,0"), scaled(states.value(x.initial), impulse)) for x in self.aged]
        dirac: list[Inline] = [", with ", impulse, " for Dirac's delta,"] if any(x.initial for x in self.aged) else []
        return blocks + text.display(["The initial conditions", *dirac, " are"], "initial-conditions", initial)

    def _hazards(self) -> list[Block]:
        """What the supplementary variable is, and how each law follows from its hazard rate."""
        states, text, x = self.states, self.text, self.states.x
        if not self.timers:
            return [Paragraph("Every transition has a constant rate, so no supplementary variable is needed.")]
        words: list[Inline] = ["The process becomes Markovian once the state includes the time ", x]
        words.append(" that has elapsed on the running timer (Cox, 1955). ")
        if any(len(running) > 1 for running in self.graph.running):
            words.append("Timers that run together here also began together, so one such variable is enough. ")
        if any(map(self.graph.recurring, states.sites)):
            words.append("A minimal repair changes neither the state nor that time, so it is in no equation. ")
        if text.route.as_rates:
            words += ["The laws of ", *listed(map(DeclaredName, text.route.as_rates)), " are taken as exponential. "]
        laws = [text.model.shapes[timer] for timer in self.timers if timer in text.model.shapes]
        if any(piece.is_fixed for law in laws for piece in law.pieces()):
            words.append("A fixed delay has no hazard rate, but it is a limit of laws that have one, and the solution")
            words.append(" holds in that limit. ")
        u, definitions = sympy.Symbol(text.letters.spelling.u), []
        for timer in self.timers:
            survival, density = timer_call(timer, "survival", x), timer_call(timer, "density", x)
            lasting = sympy.exp(negative(sympy.Integral(timer_call(timer, "hazard", u), (u, 0, x))), evaluate=False)
            transform = sympy.Integral(decaying(self.forms.s, x) * density, (x, 0, sympy.oo))
            definitions += [equal(states.hazard(timer), density / survival), equal(survival, lasting)]
            definitions.append(equal(timer_call(timer, "transform", self.forms.s), transform))
        words.append("Each law is arbitrary, and is given by its hazard rate:")
        blocks = text.display(words, "hazards", definitions)
        whole = sympy.Integral(states.function("P", "i", "x,t"), (x, 0, sympy.oo))
        words = ["A state in which a timer runs has a density in ", x, ", and its probability is"]
        return blocks + text.display(words, "density", [equal(states.function("P", "i", "t"), whole)])

    def _densities(self) -> list[Block]:
        """Each transformed density from the boundary values, where it is a short sum of exponentials."""
        states, kernel, starts = self.states, self.transforms.system.kernel, self.transforms.starts
        curves = {start: kernel.time_curves(start) for start in starts if self.graph.running[start]}
        found, missing = [], []
        for site in (own.site for own in self.aged):
            sources = {start: each for start, each in curves.items() if site in self.graph.period_sites(start)}
            try:
                if any(each is None or len(each[site].terms) > _MOST_DENSITY_TERMS for each in sources.values()):
                    raise TooLarge("the density is no short sum of exponentials")
                terms = [
                    scaled(self.forms.curve(each[site] * decay(S), states.x), self.transforms.unknowns[start])
                    for start, each in sources.items()
                    if each
                ]
                found.append(equal(states.chance(site, "x,s"), in_order(terms)))
            except TooLarge:
                missing.append(states.state(site))
        blocks = self.text.display(["Integrating in ", states.x, " gives"], "densities", found, packed=False)
        words: list[Inline] = ["The density in ", *listed(missing, " or "), " is no short sum of exponentials. It is"]
        words.append(" left out, since only its integrals are needed, and the solution gives those.")
        return blocks + ([Paragraph(words)] if missing else [])

    def _solution(self) -> list[Block]:
        opening: list[Inline] = ["The densities, integrated over ", self.states.x, ", give"]
        if self.text.is_brief:
            opening = ["Take Laplace transforms, solve for the densities, and integrate them over ", self.states.x, ":"]
        blocks = self.transforms.totals(opening)
        words = "Putting the densities into the boundary conditions and the other equations leaves a linear system,"
        blocks += self.transforms.equations(words if self.timers else "The transforms satisfy")
        return blocks + self.transforms.solution("Its solution is" if self.timers else "The solution is")

    def _limits(self) -> list[Block]:
        states, s = self.states, self.forms.s
        limit = sympy.Limit(OrderedProduct(s, states.function("P", "i", "s")), s, 0)
        blocks = self.text.display("By Abel's lemma,", "abel", [equal(states.function("P", "i"), limit)])
        if self.timers:
            mean = negative(timer_call(self.timers[0], "transform", self.forms(ZERO), 1))
            blocks.append(Paragraph(["In these limits, a term such as ", mean, " is the mean of its timer."]))
        return blocks

    def _reliability(self) -> list[Block]:
        states, s = self.states, self.forms.s
        words = "Make the failed states absorbing, and solve as before. The sum over the other states is the transform"
        blocks = reliability_transform(states, f"{words} of the reliability,")
        limit = sympy.Limit(states.function("R", None, "s"), s, 0)
        blocks += until_failure(states, self.kernel, MTSF, "The mean time to system failure is", [limit])
        return blocks + moments_and_totals(states, self.kernel)
