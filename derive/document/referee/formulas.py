"""A wrong formula or number as its author reads of it: what is printed, how it fails, and what it should be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from derive.algebra.symbol import Gathered, Symbol
from derive.document.blocks import (
    Block,
    BulletList,
    Digits,
    EquationGroup,
    Inline,
    Paragraph,
    Quoted,
    Text,
    listed,
)
from derive.document.disputes import SIDES_AT_FAULT, exact_repairs, marked_parts, repair_outcome, told_apart
from derive.document.habits import symbol_latex, symbols_of
from derive.document.referee.citing import Citer
from derive.document.referee.clippings import formula_clippings
from derive.document.referee.prose import measure_words, readings, reason_of, sentence, values_of
from derive.document.verdicts import Evidence, Verdict, disputed_values
from derive.notation.digits import number
from derive.notation.equations import Equation, equal
from derive.solve.measures import rewards_in
from derive.tex.brackets import parse_nested
from derive.tex.tree import walk
from derive.verify.claims import Quotation
from derive.verify.marked.copies import in_printed_scale
from derive.verify.proof.decide import EXPONENTIAL_ONLY, HOLDS, UNREADABLE
from derive.verify.reading.formula import LEFT, MAIN
from derive.verify.reading.symbols import whole_symbol
from derive.verify.records import Finding
from derive.verify.repair.records import Repair
from derive.wording import plural

if TYPE_CHECKING:
    from sympy import Expr

    from derive.document.corrections import Correction

_LONGEST_REPEATED = 160  # Characters. A shorter formula is also shown as it reads after its repair, without marks.
_FEW_VALUES = 3  # A longer list of values is not repeated from one finding to the next.
_SHORT_FORMULA = 4  # In operations. So short a correction stands in its sentence.
_SOJOURNS = (
    "the mean sojourn time in state {}",
    "the mean time from entry into state {} to the next regeneration point",
    "the mean time from entry into state {} to the next regeneration point or failure",
)
_GAINS = {"M": "up time", "W": "busy time", "V": "count", "Z": "time before a failure"}


def printed_number(finding: Finding) -> str:
    """A claim's number as the paper prints it, which may be in another scale than it was judged in."""
    text = finding.claim.value.text if finding.claim.value else ""
    return text.excerpt.text.strip() if isinstance(text, Quotation) else text


def right_number(finding: Finding) -> str:
    """The true value of a wrong number as LaTeX, in the scale of the printed one."""
    judged = finding.claim.value.text if finding.claim.value else ""
    right = in_printed_scale(finding.corrected, printed_number(finding), judged)
    return right.replace(r"\%", "%").replace("%", r"\%")


def is_repair_clumsy(evidence: Evidence, finding: Finding) -> bool:
    """Whether the true formula serves better than an exact repair, as 1/λ does than 2/(2λ).

    A particular case that inherits its error is mended only by a symbol that has no place in it.
    """
    correction = evidence.correction(finding)
    if correction is None or finding.measure:
        is_in_formula = any(MAIN in repair.texts for repair in exact_repairs(finding))
        return correction is not None and finding.decision.particular and bool(finding.follows_from) and is_in_formula
    true = evidence.corrector.in_papers_letters(finding, correction)
    mended = "".join(text for repair in exact_repairs(finding) for text in repair.texts.values())
    return bool(true) and _operands(true) < _operands(mended)


def _notated(formulas: list[Expr]) -> list[Expr]:
    """The symbols of the field in some formulas, in order."""
    return sorted({x for formula in formulas for x in formula.free_symbols if hasattr(x, "record")}, key=str)


def _operands(formula: str) -> int:
    return sum(atom.role in ("letter", "number") for atom in walk(parse_nested(formula)))


class FaultWriter:
    """Writes the faults of one report in turn. A definition or a repair is given the first time only.

    `symbol_names` gathers the paper's own LaTeX for the symbols in the corrections, as the document needs it.
    """

    def __init__(self, cite: Citer) -> None:
        self.cite, self.model, self.evidence = cite, cite.model, cite.report.evidence
        self.symbol_names: dict[object, str] = {}
        self._given: dict[object, Finding] = {}  # What has been shown, and under which finding.
        self._last_values: dict[str, str] = {}
        self._explained: set[object] = set()  # The kinds of symbol whose meaning has been given.

    def _is_new(self, part: object, finding: Finding) -> bool:
        return self._given.setdefault(part, finding) is finding

    def fault(self, finding: Finding) -> list[Block]:
        """All that is said of one wrong claim."""
        return [*self.printed(finding), Paragraph(self._evidence(finding)), *self.remedy(finding)]

    def printed(self, finding: Finding) -> list[Block]:
        """The claim as it is printed, with those of its definitions that have not been shown."""
        claim = finding.claim
        if not (claim.formula or claim.value):
            return []
        start = "The paper has " if claim.extracted else "As transcribed, the paper has "
        right = claim.formula.text if claim.formula else printed_number(finding)
        blamed = {name: x.text for name, x in claim.definitions.items() if f"in {name}:" in finding.reason}
        texts = finding.texts | blamed
        definitions = [pair for pair in texts.items() if pair[0] not in (MAIN, LEFT) and self._is_new(pair, finding)]
        statement = self._statement(finding, Quoted.of(right))
        clippings = formula_clippings(self.cite.report, finding, (name for name, _ in definitions))
        start = "This was read as " if clippings else start
        return [
            *clippings,
            Paragraph([start, *statement, ", where" if definitions else "."]),
            BulletList([self._part(finding, name, text) for name, text in definitions]),
        ]

    def _part(self, finding: Finding, name: str, text: str) -> list[Inline]:
        """A part of a claim as the paper defines it, or else what it is taken for, with any measure in words."""
        source = finding.claim.definitions.get(name)
        if not finding.claim.extracted or source is None or isinstance(source.text, Quotation):
            return self._definition(finding, name, Quoted.of(text))
        words = re.sub(
            r"\w\w+", lambda x: measure_words(self.model, x[0]) if x[0] in self.model.measures else x[0], text
        )
        return [Quoted.of(name), " is read as ", Quoted.of(text) if words == text else words]

    def _definition(self, finding: Finding, name: str, text: Quoted) -> list[Inline]:
        """A part of a claim, with the number of its own equation if it has one."""
        entry = self.cite.report.definition_of(finding, name)
        return [Quoted.of(name), " = ", text, *([", in ", *self.cite.entries([entry])] if entry else [])]

    def _statement(self, finding: Finding, right: Quoted) -> list[Inline]:
        """The claim with this right-hand side."""
        left = self.cite.left_side(finding)
        if not isinstance(left[0], Quoted):
            return [right, " for ", *left]
        return [*left, " ≈ " if finding.claim.approximate else " = ", right]

    def _evidence(self, finding: Finding) -> list[Inline]:
        record = self.cite.report.records[finding.claim.id]
        said: list[list[Inline]] = []
        if record.verdict == UNREADABLE:
            said.append(["it cannot be read as printed: ", *reason_of(self.model, finding)])
        if record.verdict == EXPONENTIAL_ONLY:
            said.append(["this is true when all times are exponential, but not for general distributions"])
        if finding.follows_from:
            said.append(["it is wrong only because of ", *self.cite.causes(finding.follows_from)])
        said += [*self._example(finding, record), *simulated(finding, record)]
        if record.fault and not finding.follows_from:
            said.append([SIDES_AT_FAULT[record.fault]])
        # The example says already that it is a transform which is compared.
        notes = readings(self.model, (x for x in (*finding.notes, finding.claim.note) if "compared through" not in x))
        return listed(map(sentence, [*said, *notes]), " ", " ")

    def _example(self, finding: Finding, record: Verdict) -> Iterator[list[Inline]]:
        """The values at which the author can see the error."""
        if not (witness := record.witness):
            return
        printed, derived = told_apart(witness["printed"], witness["derived"])
        values = witness["at"] | witness["laws"]
        start: list[Inline] = ["with ", *values_of(values), ", "] if values else []
        if len(values) > _FEW_VALUES and values.items() <= self._last_values.items():
            start = ["with the values last given, "]
        elif values:
            self._last_values = values
        if finding.claim.value:
            yield [*start, "the model gives ", Digits(derived)]
        else:
            subject = "its transform" if finding.in_time and "t" not in values else "it"
            if LEFT in finding.texts:
                sides = "the transform of its right side" if subject != "it" else "its right side"
                yield [*start, f"{sides} is ", Digits(printed), ", against ", Digits(derived), " on the left"]
                return
            yield [*start, f"{subject} gives ", Digits(printed), ", where the true value is ", Digits(derived)]

    def remedy(self, finding: Finding) -> list[Block]:
        """What the claim should be: its repairs, and unless they make it exactly right, the true formula."""
        if finding.claim.value and finding.corrected:
            return [Paragraph(["It should be ", Quoted.of(right_number(finding)), "."])]
        exact = exact_repairs(finding)
        repairs = exact or (finding.diagnosis.repairs if finding.diagnosis else [])
        if exact and is_repair_clumsy(self.evidence, finding):
            exact = repairs = []
        if not exact:  # A partial repair that was shown before adds nothing to the true formula.
            repairs = [x for x in repairs if not self._given.keys() >= set(marked_parts(x, finding).items())]
        blocks = [block for repair in repairs for block in self._repair(finding, repair)]
        if exact:
            return blocks + self._brought_in(finding, exact)
        if finding.correct_text:
            right = self._statement(finding, Quoted.of(finding.correct_text))
            return [*blocks, Paragraph(["It should read ", *right, "."])]
        correction = self.evidence.correction(finding)
        return blocks + self._correction(finding, correction) if correction else blocks

    def _brought_in(self, finding: Finding, repairs: list[Repair]) -> list[Block]:
        """What the symbols mean that some repairs insert, where the paper does not have them."""
        inserted = symbols_of(change.text for repair in repairs for change in repair.changes)
        correction, corrector = self.evidence.correction(finding), self.evidence.corrector
        if correction is None:
            return []
        formulas = [correction.value, *(definition.sides[-1] for definition in correction.definitions)]
        wanted = {(symbol.name, symbol.superscript) for symbol in inserted}
        written = {symbol: corrector.habits.written(symbol.record) for symbol in _notated(formulas)}
        symbols = [symbol for symbol, own in written.items() if (own.name, own.superscript) in wanted]
        self.symbol_names |= corrector.symbol_names(symbols)
        return [Paragraph(sentence(words))] if (words := self._new_symbols(symbols)) else []

    def _repair(self, finding: Finding, repair: Repair) -> list[Block]:
        def stated(name: str, text: Quoted) -> list[Inline]:
            if name == LEFT:
                return [text, " = ", Quoted.of(finding.texts[MAIN])]
            if name != MAIN:
                return self._definition(finding, name, text)
            left = self.cite.left_side(finding)
            return [*left, " = ", text] if isinstance(left[0], Quoted) else [text]

        parts = marked_parts(repair, finding)
        earlier = {
            name: [Quoted.of(name), " is corrected as under ", *self.cite.exactly(self._given[name, marked])]
            for name, marked in parts.items()
            if name not in (MAIN, LEFT) and not self._is_new((name, marked), finding)
        }
        if repair.verdict == HOLDS and earlier.keys() == parts.keys():
            return [Paragraph([f"The {repair.mends} is right once ", *listed(earlier.values()), "."])]
        lines: list[Text] = [earlier.get(name) or stated(name, marked) for name, marked in parts.items()]
        words: list[Inline] = [f"{repair_outcome(repair)}:"]
        if repair.verdict == HOLDS and sum(map(len, repair.texts.values())) <= _LONGEST_REPEATED:
            mended = (stated(name, Quoted.of(text)) for name, text in repair.texts.items())
            words = ["It should read ", *listed(mended), ". The change is:"]
        return [Paragraph(words), BulletList(lines)]

    def _correction(self, finding: Finding, correction: Correction) -> list[Block]:
        """The true formula with its new definitions, where the others stand, and what its new symbols mean."""
        words, main = self._lead(finding, correction)
        definitions = [] if correction.in_time else correction.definitions
        equations = [*main, *(x for x in definitions if self._is_new(x, finding))]
        formulas = [side for equation in equations for side in equation.sides]
        if not main:
            formulas.append(correction.value)
            words.append(", where" if equations else ".")
        self.symbol_names |= self.evidence.corrector.symbol_names(formulas)
        remarks = [self._earlier([x for x in definitions if x not in equations], formulas), self._new_symbols(formulas)]
        closing = [Paragraph(listed(map(sentence, filter(None, remarks)), " ", " "))] if any(remarks) else []
        return [Paragraph(words), EquationGroup(equations, packed=False, numbered=False), *closing]

    def _lead(self, finding: Finding, correction: Correction) -> tuple[list[Inline], list[Equation]]:
        """The words that bring in a correction, and its main equation unless the words have it."""
        if correction.in_time:
            is_same = self._gives(finding, correction.in_time.sides[0].record)
            return ["The true formula is" if is_same else "It should follow from"], [correction.in_time]
        if finding.in_time:
            return ["Its Laplace transform should be"], [equal(correction.value)]
        if (left := self._left_symbol(finding)) is not None:
            return ["The true formula is"], [equal(left, correction.value)]
        lead = (
            "The right-hand side should be" if isinstance(self.cite.left_side(finding)[0], Quoted) else "It should be"
        )
        if correction.value.count_ops() < _SHORT_FORMULA:
            return [f"{lead} ", correction.value], []
        return [lead], [equal(correction.value)]

    def _gives(self, finding: Finding, record: Symbol) -> bool:
        """Whether a claim's left-hand side is this function itself, and not its integral, say."""
        left = whole_symbol(finding.claim.left_side)
        return left is not None and left.stem == self.evidence.corrector.habits.stem(record.letter)

    def _left_symbol(self, finding: Finding) -> Expr | None:
        """The paper's own symbol for a claim's quantity, if it has one, as a formula may hold it."""
        from sympy import Symbol as Variable

        text, habits = finding.claim.left_side, self.evidence.corrector.habits
        own = habits.measure(text) if text in self.model.measures else whole_symbol(text)
        if own is None or not (latex := symbol_latex(own)):
            return None
        self.symbol_names[symbol := Variable(f"printed {latex}")] = latex
        return symbol

    def _earlier(self, definitions: list[Equation], formulas: list[Expr]) -> list[Inline]:
        """Where those definitions stand that some formulas use, and that are not repeated."""
        used = [x for x in definitions if any(x.sides[0] in formula.free_symbols for formula in formulas)]
        if not used:
            return []
        sources = {self._given[x].claim.id: self._given[x] for x in used}.values()
        names, places = listed(x.sides[0] for x in used), listed(map(self.cite.exactly, sources))
        return ["here ", *names, f" {plural(len(used), 'is', 'are')} as in the correction of ", *places]

    def _new_symbols(self, formulas: list[Expr]) -> list[Inline]:
        """What the symbols of a correction mean, where the paper does not have them. One stands for all of a kind."""
        habits, meanings = self.evidence.corrector.habits, list[Text]()
        for symbol in _notated(formulas):
            record = symbol.record
            if habits.uses(habits.written(record)) or not (words := self._meaning(record)):
                continue
            kind = record.letter, record.primes, record.ordinal, record.via == (), isinstance(record.via, Gathered)
            if kind not in self._explained:
                self._explained.add(kind)
                meanings.append([symbol, f" is {words}"])
        return ["in this notation, ", *listed(meanings, "; ", "; ")] if meanings else []

    def _meaning(self, record: Symbol) -> str:
        letters = self.evidence.corrector.habits.letters
        for reward in rewards_in(self.model):
            if letters.reward_symbol(reward) == record:
                name = letters.measure_of(reward)
                return measure_words(self.model, name) if name else f"the {reward.words}"
        if record.kind != "letter" or not record.indices:
            return ""
        first, last = record.indices[0], record.indices[-1]
        if record.letter in ("p", "q") and len(record.indices) == 2:
            way = f"from state {first} to state {last}"
            if isinstance(record.via, Gathered):
                way += f" by {record.via.value}"
            elif record.via:
                way += f" through {', '.join(map(str, record.via))}"
            return f"the {'probability' if record.letter == 'p' else 'density'} of passing {way}"
        if record.letter == "mu" and not record.ordinal:
            return _SOJOURNS[record.primes].format(first)
        if record.letter in _GAINS and record.argument == "0":
            return f"the expected {_GAINS[record.letter]} from entry into state {first} to the next regeneration point"
        return ""


def simulated(finding: Finding, record: Verdict) -> Iterator[list[Inline]]:
    """What a simulation of the system gives, if one was run and is not too rough to tell the two values apart."""
    if not (record.simulation and record.witness):
        return
    estimate, low, high = map(float, record.simulation.values())
    if not all(low <= value <= high for value in disputed_values(finding)):
        shown = [Digits(number(value, 6)) for value in (estimate, low, high)]
        yield ["a simulation gives ", shown[0], " (95% interval ", shown[1], " to ", shown[2], ")"]
