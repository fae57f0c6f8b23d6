"""Edits of a transcript, made in the author's own files, so that comments and macros stay as they were typed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from derive.verify.source.transcript import Origin, SourceFile, Transcript


class TranscriptEdit(NamedTuple):
    """What stands from the position `start` up to `end` becomes `text`."""

    start: int
    end: int
    text: str


def edited_paper(transcript: Transcript, edits: Sequence[TranscriptEdit]) -> str:
    """The main file with the edits, and with each \\input replaced by its file. An edited macro is written out."""
    ends = [*(origin.position for origin in transcript.origins[1:]), len(transcript.text)]
    texts, touched = {}, []
    for origin, end in zip(transcript.origins, ends, strict=False):
        own = [edit for edit in edits if _touches(edit, origin.position, end)]
        texts[origin] = _edited(transcript.text, origin.position, end, sorted(own))
        touched += [origin] if own else []
    return _edited_file(transcript, transcript.files[0], texts, touched)


def _touches(edit: TranscriptEdit, start: int, end: int) -> bool:
    """Whether an edit falls in a stretch. An insertion belongs to the stretch before it."""
    return start < edit.end <= end if edit.start == edit.end else edit.start < end and start < edit.end


def _edited(text: str, start: int, end: int, edits: list[TranscriptEdit]) -> str:
    parts, position = [], start
    for edit in edits:
        parts += [text[position : edit.start], edit.text if edit.start >= start else ""]
        position = max(position, min(edit.end, end))
    return "".join([*parts, text[position:end]])


def _edited_file(transcript: Transcript, file: SourceFile, texts: dict[Origin, str], touched: list[Origin]) -> str:
    replacements = {}
    for origin in touched:
        if origin.file is file and origin.is_copied:
            replacements[origin.start, origin.end] = texts[origin]
        elif origin.file is file:
            # A macro that ends this one's body may have taken arguments from the text after it.
            end = max(other.end for other in texts if other.file is file and other.start == origin.start)
            end = origin.end if origin.start == origin.end else end
            made = (other for other in texts if other.file is file and origin.start <= other.start < end)
            replacements[origin.start, end] = "".join(texts[other] for other in made) or texts[origin]
    for inclusion in transcript.inclusions:
        if inclusion.file is file:
            inner = _edited_file(transcript, inclusion.included, texts, touched).split(r"\endinput")[0]
            inner = re.sub(r"(?s)\A.*?\\documentclass.*?\\begin\{document\}|\\end\{document\}.*", "", inner)
            replacements[inclusion.start, inclusion.end] = inner.removesuffix("\n") + "\n\\relax "
    parts, position = [], 0
    for start, end in sorted(replacements, key=lambda bounds: (bounds[0], -bounds[1])):
        if start >= position:  # Otherwise it lies within a macro that is written out.
            parts += [file.text[position:start], replacements[start, end]]
            position = end
    return "".join([*parts, file.text[position:]])
