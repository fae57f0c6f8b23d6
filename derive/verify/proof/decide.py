"""The verdict on one expression against the true one."""

from __future__ import annotations

from typing import NamedTuple

from derive.algebra.node import Node, is_symbol, whole_number
from derive.algebra.walk import ordered, variables
from derive.errors import DeriveError
from derive.kernel.atoms import Atom
from derive.kernel.closed_forms import with_laws
from derive.model.records import CheckedModel
from derive.verify.proof import identity, points
from derive.verify.proof.identity import World, prove_equal
from derive.verify.proof.points import Witness

HOLDS, EXPONENTIAL_ONLY, DIFFERS, UNREADABLE = VERDICTS = ("holds", "exponential-only", "differs", "unreadable")
NOT_CHECKED = "not-checked"


class Decision(NamedTuple):
    """`particular` says that the formula was taken to speak of the declared laws."""

    verdict: str
    method: str = ""
    particular: bool = False
    witness: Witness | None = None

    @property
    def rank(self) -> int:
        return VERDICTS.index(self.verdict)


class Judge:
    def __init__(self, model: CheckedModel) -> None:
        self.model = model
        self.exponential, self.declared = identity.exponential(model), identity.declared(model)
        in_rates = variables(model.resolve(transition.weight) for transition in model.transitions)
        self.law_parameters = set(variables(x for law in model.shapes.values() for x in law.arguments)) - set(in_rates)

    def is_particular(self, printed: Node) -> bool:
        return not self.law_parameters.isdisjoint(variables([printed], stop=is_symbol))

    def weakest_world(self, particular: bool) -> World:
        """Where a formula must at least hold to be of any use."""
        return self.declared if particular else self.exponential

    def prove(self, printed: Node, true: Node) -> Decision:
        """The verdict without a witness. `differs` here means only that no proof was found."""
        particular = self.is_particular(printed)
        try:
            if proof := prove_equal(printed, true, identity.arbitrary):
                return Decision(HOLDS, str(proof))
            if not particular and (proof := prove_equal(printed, true, self.exponential)):
                return Decision(EXPONENTIAL_ONLY, str(proof))
            # A formula with no g* and no p_ij may speak of laws such as exponential(2), which have no parameter.
            is_explicit = not any(isinstance(node.data, Atom) or is_symbol(node) for node in ordered([printed]))
            if (particular or is_explicit) and self.model.shapes:
                if proof := prove_equal(printed, true, self.declared):
                    return Decision(HOLDS, str(proof), particular=True)
                pair = with_laws([printed, true], self.model.shapes)
                if _is_transcendental(pair) and points.agree_as_balls(self.model, pair):
                    method = (
                        f"interval arithmetic at {points.BALL_POINTS} random points, where both sides"
                        f" agree to a relative error below 1e-{points.BALL_DIGITS}"
                    )
                    return Decision(HOLDS, method, particular=True)
        except ZeroDivisionError:
            raise DeriveError("the formula divides by zero") from None
        return Decision(DIFFERS, particular=particular)

    def decide(self, printed: Node, true: Node) -> Decision:
        """The verdict. Anything short of `holds` is backed by a point at which the two differ."""
        decision, model = self.prove(printed, true), self.model
        if decision.verdict == HOLDS:
            return decision
        if decision.particular:
            models = [model]
        elif decision.verdict == EXPONENTIAL_ONLY:
            models = [points.with_erlangs(model, phases) for phases in (2, 3)]
        else:
            models = [points.with_erlangs(model, 1)]
        witness = points.find_witness(printed, true, models)
        if witness is None:
            raise DeriveError("it cannot be decided: there is no exact proof, and no point was found at which it fails")
        return decision._replace(witness=witness)


def _is_transcendental(nodes: list[Node]) -> bool:
    return any(node.op == "call" or (node.op == "^" and whole_number(node.args[1]) is None) for node in ordered(nodes))
