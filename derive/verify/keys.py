"""The key under which a model's name and a paper's symbol meet."""

from __future__ import annotations

import re
from functools import lru_cache

from derive.model import names

_RUN_TOGETHER = re.compile(rf"({'|'.join(sorted(names.GREEK_NAMES))})([A-Z]{{1,3}}|[a-z]{{1,2}})([0-9]*)")


@lru_cache(maxsize=1 << 12)
def name_key(text: str) -> str:
    """What all spellings of a name have in common. A model's lambdaA or lambdah0 is a paper's λ_A or λ_{h0}."""
    key = names.key(text)
    return f"{match[1]}_{match[2]}{match[3]}" if (match := _RUN_TOGETHER.fullmatch(key)) else key
