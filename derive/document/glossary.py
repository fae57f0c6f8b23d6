"""The section on notation."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

import sympy

from derive.algebra.node import variable
from derive.algebra.symbol import Gathered, Symbol
from derive.document.blocks import (
    DeclaredName,
    Inline,
    NotationList,
    Operator,
    Section,
    Text,
    listed,
)
from derive.document.exposition import MARKOV, REGENERATIVE, Exposition
from derive.notation.equations import Equation, equal
from derive.notation.symbols import Notated, timer_call
from derive.solve.measures import rewards_in

Entry = tuple[Text, Text]


def notation_section(text: Exposition, printed: Iterable[Equation], own: Iterable[Entry] = ()) -> Section:
    """The parameters and timers, a method's `own` entries, and the field's symbols that the printed equations use."""
    model, t = text.model, text.forms.t
    entries: list[Entry] = [
        (DeclaredName(name), model.meanings.get(name) or "a parameter") for name in model.parameters
    ]
    for name in model.timers:
        meaning = f"the {model.meanings[name]}" if model.meanings.get(name) else "a random time"
        functions = timer_call(name, "density", t), ", ", timer_call(name, "survival", t)
        if text.method == MARKOV:
            entries.append((DeclaredName(name), meaning))
        else:
            entries.append((functions, f"density and survival function of {meaning}"))
    used = {symbol.record for equation in printed for side in equation.sides for symbol in side.atoms(Notated)}
    entries += _symbols(text, used) if text.has_embedded_chain else [*own, *_coefficients(text, used)]
    entries += _measures(text)
    relations = [
        equal(sympy.Symbol(name), text.forms(model.resolve(variable(name)).args[0]))
        for name in model.parameters
        if name not in model.free
    ]
    follow = text.display("Some parameters follow from the others:", "relations", relations)
    return Section("Notation", [NotationList(entries), *follow], "notation")


def _measures(text: Exposition) -> list[Entry]:
    """The measures and their terms, but for those whose letters a section explains."""
    model, letters, meanings = text.model, text.letters, dict[Symbol, str]()
    for reward in rewards_in(model):
        if reward.until_failure or not text.has_embedded_chain:
            own = model.meanings.get(letters.measure_of(reward) or "")
            meanings[letters.reward_symbol(reward)] = own or reward.words
    for name in (name for name in model.measures if letters.reward_of(name) is None):
        meanings[letters.measure_symbol(name)] = model.meanings.get(name) or "a measure that combines others"
    return [(text.forms.symbol(symbol), meaning) for symbol, meaning in meanings.items()]


def _symbols(text: Exposition, used: Collection[Symbol]) -> list[Entry]:
    symbol, s = text.forms.symbol, text.forms.s
    i, j = text.symbol("S", "i"), text.symbol("S", "j")
    p, q, m = (Symbol(letter, ("i", "j")) for letter in "pqm")
    mu, timed = Symbol("mu", ("i",)), replace(q, argument="t")
    entries: list[Entry] = [
        (Operator("transform"), ["Laplace transform, in ", s, "; a prime on a transform marks its derivative"]),
        ([Operator("convolution"), ", ", Operator("stieltjes")], "ordinary and Stieltjes convolution"),
        (
            [symbol(timed), ", ", symbol(replace(timed, letter="Q"))],
            ["density and distribution of one step from ", i, " to ", j, ", with every timer fresh in ", i],
        ),
        ([symbol(p), ", ", symbol(m)], "probability of that step, and its contribution to the mean sojourn time"),
    ]
    passages: dict[tuple[str] | Gathered, str] = {
        ("k",): "a passage through exactly the states that are listed in place of k",
        Gathered.ALL: "all other passages through states that are not regeneration points, loops included",
        Gathered.UP: "all other such passages that avoid the failed states",
    }
    kinds = {x.via if isinstance(x.via, Gathered) else ("k",) for x in used if x.via}
    for via in (via for via in passages if via in kinds):
        terms = symbol(replace(timed, via=via)), ", ", symbol(replace(p, via=via))
        entries.append((terms, ["density and probability, from ", i, " to ", j, f", of {passages[via]}"]))
    entries.append((symbol(mu), ["mean sojourn time in ", i]))
    for primes, end in enumerate(["regeneration point", "regeneration point or failure, whichever comes first"], 1):
        if any(x.letter == "mu" and x.primes == primes for x in used):
            entries.append((symbol(replace(mu, primes=primes)), ["mean time from ", i, f" to the next {end}"]))
    return entries + _measure_symbols(text, used) + _matrix_symbols(text, used)


def _coefficients(text: Exposition, used: Collection[Symbol]) -> list[Entry]:
    """The letters that the methods of state probabilities give to long coefficients."""
    if text.method == REGENERATIVE:
        return []
    i, j, letters = text.symbol("S", "i"), text.symbol("S", "j"), {symbol.letter for symbol in used}
    begun: list[Inline] = ["for timers that start in ", i, ", "]
    meanings: dict[tuple[str, ...], list[Inline]] = {
        ("c", "i", "j"): [*begun, "the probability that the next fresh start is in ", j],
        ("w", "i", "j"): [*begun, "the mean time in ", j, " until the next fresh start"],
        ("v", "i"): [*begun, "the expected number of counted transitions up to the next fresh start"],
    }
    entries: list[Entry] = [(text.symbol(*name), words) for name, words in meanings.items() if name[0] in letters]
    if transformed := sorted({symbol.letter for symbol in used if symbol.argument == "s"} & {"c", "w"}):
        functions = (text.forms.symbol(Symbol(letter, ("i", "j"), argument="s")) for letter in transformed)
        entries.append((listed(functions, ", "), "the same as a Laplace transform in time"))
    if hatted := sorted(symbol.letter for symbol in used if symbol.accent == "hat"):
        marked = text.forms.symbol(Symbol(hatted[0], ("i", "j"), accent="hat"))
        entries.append((marked, "a hat marks that the failed states, together written F, are absorbing"))
    return entries + _matrix_symbols(text, used)


def _measure_symbols(text: Exposition, used: Collection[Symbol]) -> list[Entry]:
    i, letters = text.symbol("S", "i"), {symbol.letter for symbol in used}
    meanings: dict[str, Text] = {
        "phi": ["distribution of the time to failure from ", i, "; a tilde marks its Laplace–Stieltjes transform"],
        "R": "reliability",
        "A M": ["probability of being up, from ", i, "; and of that with no regeneration point since"],
        "B W": "the same for being in a set of tagged states",
        "E V": ["expected number of tagged transitions, from ", i, "; and of those up to the next regeneration point"],
    }
    entries: list[Entry] = []
    for names, meaning in meanings.items():
        if not letters.isdisjoint(names.split()):
            terms = [text.forms.symbol(Symbol(x, () if x == "R" else ("i",), argument="t")) for x in names.split()]
            entries.append((listed(terms, ", "), meaning))
    if "T" in letters:
        moments = "; with a number in brackets above them, these and the mean times stand for the moments of that order"
        entries.append((text.symbol("T", "i"), ["mean time to failure from ", i, moments]))
    if "U" in letters:
        entries.append((text.symbol("U", "i"), ["weight of ", i, ", which is proportional to the visits to it"]))
    return entries


def _matrix_symbols(text: Exposition, used: Collection[Symbol]) -> list[Entry]:
    if not any(symbol.letter in ("Psi", "Omega") for symbol in used):
        return []
    x, unit, rates = (text.symbol(letter) for letter in "XIG")
    transform = timer_call("g", "transform", x)
    words: list[Inline] = ["entries of the matrices ", transform, " and ", (unit - transform) / x, " for the timer "]
    words += [
        DeclaredName("g"),
        " that starts in ",
        text.symbol("S", "i"),
        ". Here ",
        x,
        " is ",
        text.forms.s * unit - rates,
    ]
    words += [", and ", rates, " holds the rates of the moves that keep the timer running, with minus each state's"]
    words += [" whole exit rate on its diagonal. Without the star, ", text.forms.s, " is zero; with a prime, the"]
    terms = (text.forms.symbol(Symbol(letter, ("i", "k"), stars=1)) for letter in ("Omega", "Psi"))
    return [(listed(terms, ", "), [*words, " failed states are left out."])]
