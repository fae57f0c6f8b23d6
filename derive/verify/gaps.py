"""What could not be read in a PDF may be a value, a law or a definition. No claim that could rest on it is accused."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

from derive.tex.parser import parse
from derive.tex.plain import plain
from derive.tex.tree import spelled
from derive.verify.claims import Claim, PrintedTable
from derive.verify.source.tree import Manuscript, UnreadPart

# Such as λ1=0.02/h, or g(t)=θe−θt.
_VALUE_OR_LAW = re.compile(r"[^=]{1,4}=[\d.,×−–\ufffd-]*[^\d=+−(]{0,5}(?:[−⁻]\S)?|[f-hF-HvwVW]\w?\([txu]\)=.*")
_STANDARD = re.compile(r"d?[pqQm]\W?\d|μ|[^=]*\([tsx]\)=")  # What the model itself gives a meaning.


def with_gaps_in_mind(
    manuscript: Manuscript, claims: tuple[Claim, ...], tables: tuple[PrintedTable, ...]
) -> tuple[tuple[Claim, ...], tuple[PrintedTable, ...]]:
    """The claims and tables, with a doubt on each claim whose verdict something unread could change."""
    if manuscript.format != "pdf" or not manuscript.unread:
        return claims, tables
    settings = [part for part in manuscript.unread if part.kind == "table" or _VALUE_OR_LAW.fullmatch(part.signs)]
    unseen = [part for part in manuscript.unread if part.kind in ("picture", "text")]
    defined = {_letters(part.signs.partition("=")[0]): part for part in manuscript.unread if "=" in part.signs}
    # An author's own symbol whose definition is lost would be given some other meaning.
    own = {_stem(x.signs): x for x in defined.values() if not _STANDARD.match(x.signs) and _stem(x.signs)}

    def weighed(claim: Claim) -> Claim:
        # A picture on the first page is most often a journal's emblem.
        before = [x for x in unseen if x.location.page in (claim.page, *range(2, claim.page or 0))]
        gaps: list[UnreadPart] = [*settings, *before] if claim.value or claim.particular else []
        gaps = [*gaps, *(defined[x] for x in map(_letters, claim.definitions) if x in defined)]
        texts = [_stem(x.text, is_whole=True) for x in (claim.formula, *claim.definitions.values()) if x and own]
        gaps += [part for stem, part in own.items() if any(stem in text for text in texts)]
        if not gaps or claim.doubt or claim.unchecked:
            return claim
        page = gaps[0].location.page
        return replace(claim, doubt=f"Does this rest on what could not be read on page {page}?")

    def weighed_table(table: PrintedTable) -> PrintedTable:
        return replace(table, rows=tuple((x, tuple(cell and weighed(cell) for cell in row)) for x, row in table.rows))

    return tuple(map(weighed, claims)), tuple(map(weighed_table, tables))


def _stem(text: str, is_whole: bool = False) -> str:
    """The letters of an equation's left side, or of a whole formula."""
    return "".join(filter(str.isalpha, spelled(plain(parse(text if is_whole else text.partition("=")[0])))))


def _letters(symbol: str) -> str:
    """The letters and digits of a symbol, in an order that does not depend on how its scripts are stacked."""
    return "".join(sorted(filter(str.isalnum, spelled(plain(parse(unicodedata.normalize("NFKC", symbol)))))))
