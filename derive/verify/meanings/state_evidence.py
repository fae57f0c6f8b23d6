"""Finds the `StateReading` of a paper: its letters, its numbering, its functions of laws, and what is absorbing.

Each is a hypothesis. Symbols and words propose it, and the one under which most equations hold is taken. What the
equations leave open becomes the doubt about those that fail.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import networkx as nx

from derive.model import names
from derive.verify.keys import name_key
from derive.verify.meanings.chains import EquationChain
from derive.verify.meanings.drafts import Drafter
from derive.verify.meanings.numbering import Numbering, Usage, best_numbering
from derive.verify.meanings.occupancy import Application, applications, has_time_slope
from derive.verify.meanings.phrases import has_cue, places, stems, usage
from derive.verify.meanings.sides import indices_of
from derive.verify.proof.decide import DIFFERS
from derive.verify.reading.bindings import law_key
from derive.verify.reading.occupancy import GENERATOR, LIFETIME, PROBABILITY, STAY
from derive.verify.reading.subscripts import candidates, dotted
from derive.verify.reading.symbols import PrintedSymbol, whole_symbol
from derive.verify.reading.transforms import is_transform
from derive.verify.source.tree import Sentence
from derive.verify.stated.laws import parameters_of

_NUMBERING = "Are the states numbered as in the model, and do they have the same transitions?"
_ABSORBING = "Are the failed states absorbing here?"
_START = "Does the system start here as in the model?"
_AGES = ("x", "y", "z", "u", "v", "w", "m", "n", "r", "q", "k", "a", "xi", "tau")
_OF_AN_AGE = ("hazard", "density", "survival", "distribution")
_INDEX_OF_SUM = re.compile(r"\\sum(?:\\limits)?_\{?\s*([a-z])(?![a-z])")
_MOST_WITNESSES = 4  # A function of a law is tried in so many of its equations, the shortest.
_CONVINCING = 2  # So many equations must speak for what is not the usual reading.


def find_states(drafter: Drafter, chains: Sequence[EquationChain]) -> None:
    """Fill the paper's reading of its state probabilities. It stays empty for a paper that has none."""
    evidence = _StateEvidence(drafter, chains)
    for kind in (PROBABILITY, STAY, LIFETIME, GENERATOR):
        usual = usage()["states"][kind]["letters"]
        for stem in sorted(evidence.stems, key=lambda stem: stem not in usual):
            # The reliability model may have a second letter, as Q_i(t) beside P_i(t).
            is_second = (
                kind == PROBABILITY
                and stem in ("Q", "q")
                and any(has_time_slope(x, stem) for x in evidence.stems[stem])
            )
            if stem in usual or is_second or kind not in evidence.reading.kinds.values():
                evidence.weigh(stem, kind)
    if PROBABILITY in evidence.reading.kinds.values():
        for stem in list(evidence.stems):
            evidence.weigh_as_absorbing(stem)
    if evidence.reading.kinds:
        evidence.settle()


class _StateEvidence:
    def __init__(self, drafter: Drafter, chains: Sequence[EquationChain]) -> None:
        self.drafter, self.chains, self.symbols = drafter, chains, drafter.symbols
        self.paper, self.model, self.reading = drafter.paper, drafter.paper.model, drafter.symbols.occupancy
        self.functions = self.paper.trials.case_at((), False).vocabulary.state_functions
        self.used = cache(self._used)
        self.ambiguous: set[EquationChain] = set()  # Those that another numbering would mend.
        alone = (x for x in self.paper.manuscript.formulas if not x.relations)
        self.called_means = {
            whole_symbol(x.text) for x in alone if x.sentence.words_before(x).rstrip().endswith("mean")
        }
        self.stems: dict[str, dict[EquationChain, list[Application]]] = defaultdict(lambda: defaultdict(list))
        for chain in chains:
            for symbol, arguments in (x for side in (*chain.exact, *chain.rough) for x in applications(side.text)):
                is_free = symbol.name not in self.symbols.parameters and not self.symbols.is_given(symbol)
                if symbol.subscript and is_free and not (symbol.tag or indices_of(symbol)):
                    self.stems[symbol.stem][chain].append((symbol, arguments))

    def _used(self, chain: EquationChain) -> list[Application]:
        """The symbols of an equation and of the definitions that it uses."""
        found = [x for side in (*chain.exact, *chain.rough) for x in applications(side.text)]
        waiting, seen = [(symbol, chain) for side in chain.exact for symbol in side.mentions], set(chain.exact)
        for symbol, user in waiting:
            definition = None if self.reading.is_state(symbol) else self.drafter.definitions.find(symbol, user)
            if definition and definition.body not in seen:
                seen.add(definition.body)
                found += applications(definition.body.text)
                waiting += [(inner, definition.chain) for inner in definition.body.mentions]
        return found

    @property
    def equations(self) -> list[EquationChain]:
        """The equations between the members of the families."""
        return [chain for chain in self.chains if self.reading.leads(chain) and len(chain.exact) > 1]

    def _holds_as(self, chain: EquationChain, absorbing: bool) -> bool:
        before = set(self.reading.absorbing)
        self.reading.absorbing = before | {chain} if absorbing else before - {chain}
        claim = self.drafter.draft(chain, chain.exact[0], chain.exact[-1]).claim
        self.reading.absorbing = before
        return self.paper.trials.holds(claim)

    def holds(self, chain: EquationChain) -> bool:
        """Whether an equation is true, with the failed states absorbing or not."""
        return self._holds_as(chain, False) or self._holds_as(chain, True)

    def _is_telling(self, chain: EquationChain) -> bool:
        """Whether an equation has a rate in it. Sums to 1 and initial conditions hold in many numberings."""
        has_rate = any(
            x.name in self.symbols.parameters or law_key(x) in self.reading.laws for x, _ in self.used(chain)
        )
        return has_rate or "." in chain.exact[-1].text

    # The letters

    def _is_described(self, stem: str, kind: str) -> bool:
        described = (x for key, each in self.symbols.described.items() if key.stem == stem for x in each)
        described = (x for x in described if len(x.symbol.subscript) == 1 or not indices_of(x.symbol))
        return any(places(phrase, stems(x.words)) for x in described for phrase in usage()["states"][kind]["words"])

    def _is_of_passages(self, stem: str) -> bool:
        """Whether most of a letter's subscripts spell transitions of the model, as those of p_01 and m_12 do."""
        subscripts = {symbol.subscript for own in self.stems[stem].values() for symbol, _ in own}
        spelling = {x: candidates(dotted(x), self.functions.sites) for x in subscripts}
        is_reached = partial(nx.has_path, self.model.graph)
        paths = [x for x, found in spelling.items() if any(is_reached(path[0], path[-1]) for path in found)]
        return 2 * len(paths) > len(subscripts) and not all(map(self.functions.label, paths))

    def _is_balance(self, chain: EquationChain, stem: str) -> bool:
        """Whether each side of an equation has members of a family and rates, and nothing else."""
        sides = [{x.stem if x.stem == stem else x.name for x, _ in applications(y.text)} for y in chain.exact]
        return all(stem in side and len(side) > 1 and side <= {stem, *self.symbols.parameters} for side in sides)

    def _signs(self, stem: str, kind: str) -> tuple[bool, bool]:
        """Whether a letter is worth trying as a family, and whether its use or its words say that it is one."""
        uses, is_usual = self.stems[stem], stem in usage()["states"][kind]["letters"]
        members = [member for own in uses.values() for member in own]
        related = [chain for chain, own in uses.items() if len({symbol.subscript for symbol, _ in own}) > 1]
        is_constant = not any(args in (("t",), ("s",)) or symbol.superscript for symbol, args in members)
        if kind == GENERATOR:
            return is_usual and is_constant, False
        has_density = any(len(args) == 2 and {"t", "s"} & set(args) for _, args in members)
        has_balance = is_usual and sum(self._is_balance(chain, stem) for chain in related) >= _CONVINCING
        if kind == PROBABILITY and (
            has_density or has_balance or any(has_time_slope(chain, stem) for chain in related)
        ):
            return True, is_usual or self._is_described(stem, kind)
        is_described = self._is_described(stem, kind)
        if not (is_usual or is_described) or self._is_of_passages(stem):
            return False, False
        # An equation with a passage in it is one of the regenerative method.
        passages = {x for x in ("p", "P", "q", "Q") if x != stem and x in self.stems and self._is_of_passages(x)}
        if passages and kind == PROBABILITY and not (is_usual and is_described):
            return False, False
        plain = [
            x
            for x in (uses if is_usual and kind == PROBABILITY else related)
            if not any(x in self.stems[y] for y in passages)
        ]
        is_tried = bool(plain) and (is_constant or kind == PROBABILITY)
        is_in_time = stem == "P" and len({symbol for symbol, args in members if args == ("t",)}) > 1
        is_said = is_described or is_in_time
        return is_tried, is_tried and is_said and (is_usual or kind == LIFETIME)

    def weigh(self, stem: str, kind: str) -> None:
        """Take a letter for a family of this kind, if enough speaks for that."""
        reading, (is_tried, is_told) = self.reading, self._signs(stem, kind)
        if stem in reading.kinds or any(x.stem == stem for x in reading.laws) or not is_tried:
            return
        before = dict(reading.numbering), dict(reading.laws), set(reading.ages), set(self.ambiguous)
        members = [x for own in self.stems[stem].values() for x in own]
        expanded = (x for chain in self.chains for side in chain.exact for x in side.mentions if x.stem == stem)
        labels = {x.subscript for x, _ in members} | {x.subscript for x in expanded if x.subscript.isdecimal()}
        reading.kinds[stem], reading.labels[stem] = kind, labels
        taken = {*self.symbols.parameters, "t", "s"}
        for _, args in members if kind == PROBABILITY else ():
            is_age = len(args) == 2 and not {"t", "s"}.isdisjoint(args)
            reading.ages |= {x for x in args if x in (_AGES if is_age else _AGES[:3]) and x not in taken}
        self.used.cache_clear()
        own = [x for x in self.equations if any(y.stem == stem for side in x.exact for y in side.mentions)]
        self._find_laws(own)
        if kind in (PROBABILITY, LIFETIME) and (
            is_told or not any(map(self._is_of_passages, self.stems.keys() & set("pq")))
        ):
            self._find_numbering()
            self._find_laws(own)
        held = [chain for chain in own if self.holds(chain)]
        is_telling = any(map(self._is_telling, held))
        is_single = len(own) == 1 and kind == PROBABILITY and not reading.numbering
        is_borne_out = is_telling and 2 * len(held) >= len(own) and (len(held) >= _CONVINCING or is_single)
        is_related = any(self._is_telling(chain) and len(self._labels(chain)) > 1 for chain in held)
        is_customary = is_related and not reading.numbering and stem in usage()["states"][kind]["letters"]
        if kind == STAY:  # Its letters are those of the times to failure too, so it needs more.
            is_borne_out, is_customary = is_borne_out and 2 * len(held) > len(own), False
        if not (is_told or is_borne_out or is_customary):
            del reading.kinds[stem], reading.labels[stem]
            reading.numbering, reading.laws, reading.ages, self.ambiguous = before
            self.used.cache_clear()

    def weigh_as_absorbing(self, stem: str) -> None:
        """Take any further letter for the probabilities of the absorbing chain, if its equations bear that out.

        Most of them must hold in the numbering that is already found, and one only because failed states are absorbing.
        """
        reading, uses = self.reading, self.stems[stem]
        members = [member for own in uses.values() for member in own]
        is_in_time = any(arguments in (("t",), ("s",)) for _, arguments in members)
        is_related = any(len({symbol.subscript for symbol, _ in own}) > 1 for own in uses.values())
        is_taken = stem in reading.kinds or any(x.stem == stem for x in reading.laws)
        if is_taken or not (is_in_time and is_related) or self._is_of_passages(stem):
            return
        reading.kinds[stem], reading.labels[stem] = PROBABILITY, {symbol.subscript for symbol, _ in members}
        self.used.cache_clear()
        own = [chain for chain in self.equations if chain in uses and self._is_telling(chain)]
        held = [chain for chain in own if self._holds_as(chain, True)]
        is_borne_out = len(held) >= _CONVINCING and 2 * len(held) > len(own)
        if not is_borne_out or all(self._holds_as(chain, False) for chain in held):
            del reading.kinds[stem], reading.labels[stem]
            self.used.cache_clear()

    # The numbering

    def _labels(self, chain: EquationChain) -> list[str]:
        """The subscripts of single states in an equation. A letter such as F may be one, or all the failed ones."""
        symbols = [*(x for x, _ in self.used(chain)), *(x for side in chain.exact for x in side.mentions)]
        found = (x.subscript for x in symbols if self.reading.is_state(x) and self.reading.kinds[x.stem] != GENERATOR)
        is_one = lambda x: len(x) == 1 or self.functions.label(x) in (None, *self.functions.sites)  # noqa: E731
        return list(filter(is_one, dict.fromkeys(found)))

    def _find_numbering(self) -> None:
        reading, usages = self.reading, {}
        for chain in self.equations:
            parameters = {x.name for x, _ in self.used(chain)} & self.symbols.parameters
            usages[chain] = Usage(self._labels(chain), parameters)
        labels = {label for each in usages.values() for label in each.labels}
        usual = {x: state for x in labels if (state := self.functions.label(x))}

        def holds(numbering: Numbering, chain: EquationChain) -> bool:
            reading.numbering = {} if numbering == usual else numbering
            return self.holds(chain)

        before = {chain for chain in usages if holds(usual, chain)}
        best, held = best_numbering(self.model, usages, usual, holds)
        is_better = len(held) - len(before) >= (_CONVINCING if usual.keys() == labels else 1)
        reading.numbering, self.ambiguous = (best, set()) if is_better else ({}, held - before)

    # The functions of laws

    def _law_options(self, symbol: PrintedSymbol, arguments: tuple[str, ...], chain: EquationChain) -> list[str]:
        """What a symbol may be of a timer's law, likeliest first. An empty phrase leaves it as the paper has it."""
        symbols, reading = self.symbols, self.reading
        is_marked, is_parameter = bool(symbol.stars or symbol.accent), symbol.name in symbols.parameters
        is_defined = any(self.drafter.definitions.find(symbol._replace(argument=x), chain) for x in ("", "s"))
        is_known = symbol.name in symbols.laws and (is_marked or not is_parameter)
        is_of_age = len(arguments) == 1 and arguments[0] in reading.ages
        own = [timer for timer in self.model.timers if name_key(timer) == symbol.name]
        if own and is_of_age and is_known and not (is_marked or symbols.is_given(symbol)):
            return ["", f"hazard of {own[0]}"]  # A timer's own letter is its density, or else its hazard rate.
        if reading.is_state(symbol) or is_known or symbols.is_given(symbol) or indices_of(symbol):
            return []
        if is_of_age and symbol.name not in ("delta", "d"):
            roles = sorted(_OF_AN_AGE, key=lambda role: role != "survival" if symbol.accent else False)
        elif arguments and (is_marked or arguments[0].startswith("s") and not is_parameter):
            roles = ["transform"] if symbol.stem in usage()["states"]["transforms"] or not is_defined else []
            roles += [] if is_defined else ["survival transform"]
        else:
            is_letter = symbol.stem in usage()["states"]["means"] or symbol in self.called_means
            roles = ["mean"] if is_letter and not (is_marked or is_parameter or is_defined) else []
        timers = sorted(self.model.timers, key=lambda timer: not self._is_named_after(symbol, timer))
        phrases = [f"{role} of {timer}" for role in roles for timer in timers]
        return [*phrases, ""] if phrases and roles[0] in ("transform", "mean") else phrases

    def _is_named_after(self, symbol: PrintedSymbol, timer: str) -> bool:
        """Whether a symbol has a timer's name or number in it, or that of its parameter, its hazard or its state."""
        law, subscript = self.model.timers[timer].law, name_key(symbol.subscript)
        own = {name_key(timer), *(parameters_of(law.text) if law else ())}
        hazards = [x for x, phrase in self.reading.laws.items() if phrase == f"hazard of {timer}"]
        own |= {x.name for x in hazards}
        others = [
            x for x, phrase in self.reading.laws.items() if phrase.endswith(f" of {timer}") and x.stem != symbol.stem
        ]
        numbers = {names.parts(timer)[1], *(x.subscript for x in others)} - {""}
        return symbol.name in own or subscript in own or subscript in numbers

    def _find_laws(self, chains: Sequence[EquationChain]) -> None:
        """Give each function of a law the phrase under which most of its equations hold. Hazard rates come first."""
        laws = self.reading.laws
        users: dict[PrintedSymbol, list[EquationChain]] = defaultdict(list)
        found: dict[PrintedSymbol, tuple[Application, EquationChain]] = {}
        for chain in chains if self.model.timers else ():
            for use in self.used(chain):
                if self._law_options(*use, chain):
                    found.setdefault(law_key(use[0]), (use, chain))
                    users[law_key(use[0])] += [chain] if chain not in users[law_key(use[0])] else []
        users = {key: sorted(own, key=lambda x: len(self.used(x)))[:_MOST_WITNESSES] for key, own in users.items()}
        keys = sorted(
            found, key=lambda key: (not self.reading.ages.intersection(found[key][0][1]), not found[key][0][1])
        )
        for is_trial in (False, True):
            for key in keys:
                others = {phrase for other, phrase in laws.items() if other != key}
                options = self._law_options(*found[key][0], found[key][1])
                # Two symbols are seldom for one function.
                options.sort(key=lambda x: x in others and not self._is_named_after(key, x.rpartition(" ")[2]))
                scores, before = {}, laws.get(key, "")
                for phrase in options if is_trial else options[:1]:
                    laws.pop(key, None)
                    laws.update({key: phrase} if phrase else {})
                    scores[phrase] = sum(map(self.holds, users[key])) - (phrase in others) if is_trial else 0
                    if scores[phrase] == len(users[key]):
                        break
                best = max(scores, key=scores.__getitem__)
                if is_trial and scores[best] <= 0 and self._exchange(key, before, users):
                    continue
                is_idle = is_trial and scores[best] <= 0 and "" in options and not self._is_law_by_name(key, best)
                laws.pop(key, None)
                laws.update({key: best} if best and not is_idle else {})

    def _exchange(self, key: PrintedSymbol, phrase: str, users: Mapping[PrintedSymbol, list[EquationChain]]) -> bool:
        """Swap a symbol's phrase with that of a like one if equations then hold. Neither change may help alone."""
        laws, role = self.reading.laws, phrase.rpartition(" ")[0]
        for other, own in [
            (x, y) for x, y in laws.items() if x != key and y != phrase and y.rpartition(" ")[0] == role
        ]:
            laws.update({key: own, other: phrase})
            if 2 * sum(map(self.holds, users[key])) >= len(users[key]) and any(map(self.holds, users.get(other, ()))):
                return True
            laws[other] = own
        return False

    def _is_law_by_name(self, symbol: PrintedSymbol, phrase: str) -> bool:
        """Whether a symbol's name tells its timer, or the model has only one and the paper explains the symbol."""
        is_explained = any(law_key(x) == symbol for x in self.symbols.described if isinstance(x, PrintedSymbol))
        is_only = len(self.model.timers) == 1 and (is_explained or symbol.stem == "S" or phrase.startswith("hazard"))
        return bool(phrase) and (is_only or self._is_named_after(symbol, phrase.rpartition(" ")[2]))

    # Absorbing states, and what stays in doubt

    def _stretches(self) -> Iterator[tuple[list[EquationChain], bool | None]]:
        """The equations of each stretch of text, and whether its words say that failed states are absorbing."""
        of_sentence: dict[Sentence, list[EquationChain]] = defaultdict(list)
        for chain in self.equations:
            of_sentence[chain.formula.sentence].append(chain)
        for section in self.paper.manuscript.sections:
            stretch, said = list[EquationChain](), None
            titles = [x.heading for x in reversed(section.lineage) if x.heading]
            for sentence in [*titles, *section.sentences]:
                is_stopped, is_lasting = (has_cue(cue, sentence.words) for cue in ("absorbing", "lasting"))
                if is_stopped != is_lasting and is_stopped != said:
                    yield stretch, said
                    stretch, said = [], is_stopped
                stretch += of_sentence.pop(sentence, [])
            yield stretch, said
        yield [chain for chains in of_sentence.values() for chain in chains], None

    def _find_absorbing(self) -> None:
        """Within a stretch the states are absorbing or not, unless all of one sentence speaks for the other."""
        reading = self.reading
        for stretch, said in list(self._stretches()):
            votes = {chain: self._holds_as(chain, True) - self._holds_as(chain, False) for chain in stretch}
            for chain in stretch:
                beside = [votes[x] for x in stretch if x.formula.sentence is chain.formula.sentence]
                is_unanimous = abs(sum(beside)) >= _CONVINCING and not {1, -1} <= set(beside)
                margin = sum(beside if is_unanimous else votes.values())
                is_absorbing = margin >= _CONVINCING or (bool(said) and margin >= 0)
                reading.absorbing |= {chain} if is_absorbing else set()
                chosen = 1 if is_absorbing else -1
                is_backed = chosen in beside or (not chain.lead_in and chosen * margin > 0)
                if votes[chain] == -chosen and (not is_backed or said == (not is_absorbing)):
                    reading.doubts[chain] = _ABSORBING

    def _convention_set_by(self, chain: EquationChain) -> str:
        """The question that arises from here on if an equation sets one probability to 1, where the model does not."""
        symbol, words = chain.head.symbol, chain.formula.sentence.words
        is_one = symbol and self.reading.kinds.get(symbol.stem) == PROBABILITY and chain.exact[-1].text == "1"
        if not (symbol and is_one and symbol.subscript.isdecimal()) or symbol.superscript or self.holds(chain):
            return ""
        if not symbol.argument:
            return "Are these probabilities yet to be normalised?"
        return _START if symbol.argument == "0" and has_cue("other start", words) else ""

    def _find_conditions(self) -> None:
        """Note the equations that may have another start or scale, a Stieltjes transform, or a remaining time."""
        reading, sentences = self.reading, self.paper.manuscript.sentences
        for chain in self.equations:
            if question := self._convention_set_by(chain):
                since = [x for x in self.chains if x.position > chain.position and x.section is chain.section]
                beside = [x for x in self.chains if x.formula.sentence is chain.formula.sentence]
                reading.conditions |= dict.fromkeys([*beside, *since], question)
        is_remaining = any(has_cue("remaining time", x.words) for x in sentences)
        is_remaining &= not any(has_cue("elapsed time", x.words) for x in sentences)
        for chain in self.equations:
            members = [(x, arguments) for x, arguments in self.used(chain) if reading.is_state(x)]
            is_transformed = any(is_transform(x) for x, _ in members)
            has_age = any(len(x) == 2 or {"0", *reading.ages}.intersection(x) for _, x in members)
            if is_remaining and (has_age or is_transformed):
                reading.conditions[chain] = "Is the supplementary variable the elapsed time, or the remaining one?"
            elif is_transformed and "stieltjes" in chain.formula.sentence.words.lower():
                reading.conditions[chain] = "Are these Laplace transforms of the probabilities, or Stieltjes ones?"

    def settle(self) -> None:
        """Decide what is absorbing, and which equations may not be called wrong."""
        reading, equations = self.reading, self.equations
        self._find_absorbing()
        for chain in (chain for chain in self.chains if chain not in equations):
            for symbol, arguments in self.used(chain):  # A transform may stand in the measures alone.
                phrase = next(iter(self._law_options(symbol, arguments, chain)), "")
                if symbol.stem == "S" and self._is_law_by_name(law_key(symbol), phrase):
                    reading.laws.setdefault(law_key(symbol), phrase)
        self._find_conditions()
        held = [x for x in equations if self._is_telling(x) and self._holds_as(x, x in reading.absorbing)]
        telling = list(filter(self._is_telling, equations))
        confirmed = {label for chain in held for label in self._labels(chain)}
        borne_out = {law_key(symbol) for chain in held for symbol, _ in self.used(chain)}
        labels = {label for chain in equations for label in self._labels(chain)}
        unknown = {x for x in labels if not (reading.numbering.get(x) or self.functions.label(x))}
        # The index of a sum is no state that the model lacks.
        is_known = unknown <= {index for chain in equations for index in _INDEX_OF_SUM.findall(chain.formula.text)}
        reading.doubt = "" if held and is_known else _NUMBERING
        for chain in equations:
            is_mostly_right = bool(held) and 2 * len(held) >= len(telling) - (chain in telling)
            is_placed = is_mostly_right or confirmed.issuperset(self._labels(chain))
            keys = [key for symbol, _ in self.used(chain) if (key := law_key(symbol)) in reading.laws]
            guessed = [x for x in keys if x not in borne_out and not self._is_law_by_name(x, reading.laws[x])]
            has_unknown_state = (unknown if is_known else labels).intersection(self._labels(chain))
            if chain in self.ambiguous or not is_placed or has_unknown_state:
                reading.doubts[chain] = _NUMBERING
            elif guessed:
                reading.doubts[chain] = f"Is ${guessed[0].latex}$ the {reading.laws[guessed[0]]}?"
            reading.doubts.setdefault(chain, "")
        for law in (x for x in self.chains if x.head.symbol and law_key(x.head.symbol) in reading.laws and x.others):
            claim = replace(self.drafter.draft(law, law.head, law.others[-1]).claim, at=())
            if self.paper.trials.verdict(claim) == DIFFERS:
                later = (x for x in equations if x.position > law.position and law.section in x.section.lineage)
                reading.doubts |= dict.fromkeys(later, f"Is this for the law ${law.formula.text}$, unlike the model's?")
