"""The sections on the kernel: transition probabilities and mean sojourn times."""

from __future__ import annotations

import sympy

from derive.algebra.node import total
from derive.document.blocks import Block, Paragraph, Section
from derive.document.exposition import Exposition
from derive.notation.equations import equal
from derive.solve.embedded import Chain


def _steps(text: Exposition, site: int) -> list[tuple[int, int]]:
    targets = {move.target for move in text.notation.graph.steps(site)}
    return [(site, target) for target in sorted(targets, key=text.letters.subscripts.__getitem__)]


def _all_steps(text: Exposition) -> list[tuple[int, int]]:
    return [step for site in text.sites for step in _steps(text, site)]


def _passages(text: Exposition, chain: Chain, words: str, label: str) -> list[Block]:
    return text.display(words, label, text.undefined(x.symbol for site in chain.sites for x in chain.routes(site)))


def transforms(text: Exposition) -> list[Block]:
    """The transforms q_ij*(s) for single steps, and for passages through other states."""
    chain = text.notation.chain(False, True)
    steps = text.define(map(chain.path, _all_steps(text)))
    return [
        *text.display("The transforms of the one-step densities are", "step-transforms", steps),
        *_passages(
            text, chain, "The passages through states that are not regeneration points have", "passage-transforms"
        ),
    ]


def probabilities(text: Exposition) -> list[Block]:
    """The transition probabilities p_ij, their sums, and those of the passages, p_ij.k."""
    chain = text.notation.steady
    if not _all_steps(text):
        return [Paragraph("The system never leaves its first state.")]
    rows = [[chain.path(step) for step in _steps(text, site)] for site in text.sites]
    sums = [equal(text.forms(total(row)), sympy.S.One) for row in rows if len(row) > 1]
    source = text.cite(" in ", "step-transforms")
    words = ["With ", text.forms.s, " set to zero", *source, ", the"] if source else ["The"]
    return [
        *text.display([*words, " transition probabilities are"], "steps", text.define(x for row in rows for x in row)),
        *text.display("Those out of each state sum to one:", "sums", sums),
        *_passages(text, chain, "The passages through other states have the probabilities", "passages"),
    ]


def sojourns(text: Exposition) -> list[Block]:
    """The mean sojourn times mu_i, and the mean times mu'_i to the next regeneration point where they differ."""
    chain = text.notation.steady
    found = text.display("The mean sojourn times are", "sojourns", text.define(map(chain.sojourn, text.sites)))
    words = "Where other states intervene, the mean time to the next regeneration point is"
    found += text.display(words, "lengths", text.undefined(map(chain.length, chain.sites)))
    if any(not _steps(text, site) for site in text.sites):
        words = "An absorbing state is never left. In the long-run formulas, one unit of time stands for its stay."
        found.append(Paragraph(words))
    return found


def contributions(text: Exposition) -> list[Block]:
    """The contributions m_ij of the steps to each mean sojourn time mu_i."""
    words = ["The contributions of the steps to the mean sojourn times", *text.cite(" ", "sojourns"), " are"]
    return text.display(words, "contributions", text.define(map(text.notation.steady.mean, _all_steps(text))))


def kernel_sections(text: Exposition) -> list[Block]:
    """The sections on the kernel. A brief text has only the probabilities and sojourn times, as one section."""
    if text.is_brief:
        return [
            Section("Transition probabilities and mean sojourn times", probabilities(text) + sojourns(text), "kernel")
        ]
    return [
        Section("Transition probabilities", transforms(text) + probabilities(text), "kernel"),
        Section("Mean sojourn times", sojourns(text) + contributions(text), "sojourn-times"),
    ]
