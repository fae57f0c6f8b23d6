"""From a paper's files to one text: comments dropped, macros expanded and \\input followed."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.model.text import read_text
from derive.verify.manuscript.macros import COMMAND, Macros
from derive.verify.manuscript.source import MARKDOWN, TEX, WORD, Inclusion, Manuscript, SourceFile, Stretch

_KINDS = {".tex": TEX, ".ltx": TEX, ".latex": TEX, ".docx": WORD, ".docm": WORD}
_KINDS |= dict.fromkeys((".md", ".markdown", ".mmd", ".qmd", ".rmd", ".txt"), MARKDOWN)
_AS_DOCX = "open it in Word and save it as .docx"
_REFUSALS = (
    (b"%PDF", (".pdf",), "a PDF keeps no formulas, only their shapes; give the .tex or .docx that it was made from"),
    (b"\xd0\xcf\x11\xe0", (".doc",), f"this is an old .doc file, or one locked by a password; {_AS_DOCX}, unlocked"),
    (b"{\\rtf", (".rtf",), f"this is an RTF file; {_AS_DOCX}"),
    (b"\0" * 8, (".odt", ".pages"), f"this kind of file cannot be read; {_AS_DOCX}"),
)
_UNSEEN = {
    TEX: r"""%[^\n]*(?:\n(?![ \t]*\n))?|\\verb\*?(?P<mark>[^A-Za-z*\s])[^\n]*?(?P=mark)|\\end\s*\{document\}.*
        |\\begin\s*\{(?P<name>comment|verbatim|lstlisting|minted|tikzpicture|picture|thebibliography|filecontents)\*?\}
        .*?(?:\\end\s*\{(?P=name)\*?\}|\Z)""",
    MARKDOWN: r"""<!--.*?(?:-->|\Z)|^%[^\n]*|^(?P<fence>```|~~~)(?!\s*(?:math|latex|tex)\b)[^\n]*\n.*?^(?P=fence)
        |^(?P<maths>```|~~~)\s*(?:math|latex|tex)\b(?P<inside>.*?)^(?P=maths)|(?<![$`])`[^`\n]+`(?!\$)
        |~~[^~$\n][^~\n]*~~|!\[[^\]\n]*\]\([^)\n]*\)|<img\b[^<>]*>""",
}
_CONDITIONAL = re.compile(r"\\(if(?!f\b|thenelse)[A-Za-z]*|fi|else)(?![A-Za-z])")
_INPUT = re.compile(r"\\(input|include|subfile|usepackage)(?:\s*(?:\[[^\[\]]*\])?\s*\{([^{}]*)\}|[ \t]+([\w./-]+))")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


def is_paper(path: Path) -> bool:
    """Whether the file is a paper, rather than a claims file."""
    suffix = path.suffix.lower()
    if suffix == ".txt":  # Notepad adds this ending to a claims file too.
        with suppress(DeriveError):
            return not re.search(r"(?im)^\W?(?:claims|tables)[ \t]*:\s*(?:#.*\s*)*[-\[]", read_text(path))
    return suffix in _KINDS or any(suffix in suffixes for _, suffixes, _ in _REFUSALS)


def open_manuscript(path: Path) -> Manuscript:
    """Read a LaTeX, Markdown, text or Word file. Anything else is refused, with what to do about it."""
    place, suffix = Place(str(path)), path.suffix.lower()
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except (OSError, ValueError) as error:
        raise DeriveError(f"cannot be read: {getattr(error, 'strerror', None) or error}", place) from None
    causes = [cause for mark, _, cause in _REFUSALS if head.startswith(mark)]
    causes += [cause for _, suffixes, cause in _REFUSALS if suffix in suffixes]
    if causes or suffix not in _KINDS:
        raise DeriveError(causes[0] if causes else "a paper must be a .tex, .md, .txt or .docx file", place)
    if _KINDS[suffix] == WORD:
        from derive.verify.manuscript.word import open_word

        return open_word(path)
    main = _source_file(path)
    is_tex = _KINDS[suffix] == TEX or (suffix == ".txt" and r"\begin{document}" in main.text)
    return _Expander(main, TEX if is_tex else MARKDOWN).manuscript()


def _source_file(path: Path) -> SourceFile:
    text = re.sub("\r*\n|\r", "\n", read_text(path)).lstrip("\ufeff")
    if control := _CONTROL.search(text):
        place = Place(str(path), text.count("\n", 0, control.start()) + 1)
        raise DeriveError(f"there is a control character, U+{ord(control[0]):04X}; the file is damaged", place)
    return SourceFile(path, text)


class _Expander:
    def __init__(self, main: SourceFile, kind: str) -> None:
        self.result = Manuscript(kind, [main], "", [])
        self.parts: list[str] = []
        self.length = self.inputs = 0
        self.macros = Macros()
        self.special = re.compile(rf"(?P<unseen>{_UNSEEN[kind]})|\\", re.DOTALL | re.MULTILINE | re.VERBOSE)

    def manuscript(self) -> Manuscript:
        self.read(self.result.files[0], ())
        self.result.text = "".join(self.parts)
        return self.result

    def add(self, file: SourceFile, start: int, end: int, made: str | None = None) -> None:
        if text := file.text[start:end] if made is None else made:
            self.result.stretches.append(Stretch(self.length, file, start, end, made is None))
            self.parts.append(text)
            self.length += len(text)
        if self.length > limits.FILE_BYTES:
            raise DeriveError(f"the paper is past the limit of {limits.FILE_BYTES:,} characters", Place(str(file.path)))

    def read(self, file: SourceFile, including: tuple[Path, ...]) -> None:
        text, copied, position = file.text, 0, 0
        while match := self.special.search(text, position):
            start, position = match.span()
            if match["unseen"]:
                self.add(file, copied, start)
                copied = position
                self.unseen(file, match)
            elif command := COMMAND.match(text, start):
                position = command.end()
                self.add(file, copied, start)
                try:
                    end = self.command(file, command, including)
                except DeriveError as error:
                    raise DeriveError(error.at(Place(str(file.path), file.line(start)))) from None
                copied, position = (start, position) if end is None else (end, end)
        self.add(file, copied, len(text))

    def unseen(self, file: SourceFile, match: re.Match[str]) -> None:
        if match.groupdict().get("inside"):
            start, end = match.span("inside")
            fence = "" if "$" in match["inside"] else "$$"
            self.add(file, match.start(), start, fence)
            self.add(file, start, end)
            self.add(file, end, match.end(), fence)
        elif match[0].startswith(("![", "<img")):
            self.result.pictures += bool(re.search(r"(?i)\beq|formula|math", match[0]))
        elif match[0].startswith("%") and match[0].endswith("\n"):
            self.add(file, match.start(), match.end(), " ")

    def command(self, file: SourceFile, command: re.Match[str], including: tuple[Path, ...]) -> int | None:
        """Act on a command, and give its end; None leaves it in the text."""
        text, start = file.text, command.start()
        if command[0] == r"\iffalse":
            return _false_branch_end(text, command.end())
        if command[0] == r"\endinput":
            return len(text)
        if self.result.kind == TEX and (match := _INPUT.match(text, start)):
            for name in (match[2] or match[3] or "").split("," if match[1] == "usepackage" else "\n"):
                self.follow(name.strip(), match[1] == "usepackage", file, match.span(), including)
            return match.end()
        if (end := self.macros.define(text, start)) is not None:
            return end
        if found := self.macros.expand(text, command):
            self.add(file, start, found[1], found[0])
            return found[1]
        return None

    def follow(
        self, name: str, is_package: bool, file: SourceFile, span: tuple[int, int], including: tuple[Path, ...]
    ) -> None:
        folder, here = self.result.path.parent, Place(str(file.path), file.line(span[0]))
        names = [f"{name}.sty"] if is_package else [f"{name}.tex", name]
        try:
            paths = [base / option for base in (folder, file.path.parent) for option in names]
            inside = [path for path in paths if path.resolve().is_relative_to(folder.resolve())]
            path = next((path for path in inside if path.is_file()), None)
        except (OSError, ValueError, RuntimeError):
            inside, path = [folder], None
        if path is None:
            if not is_package:
                cause = "is missing" if inside else "lies outside the paper's folder"
                self.result.remarks.append((here, f"the file {quoted(name)} {cause}, so it was not read"))
            return
        including = (*including, file.path.resolve())
        if path.resolve() in including:
            if is_package:
                return
            raise DeriveError(f"{quoted(name)} includes itself, so the paper never ends", here)
        self.inputs += 1
        if len(including) > limits.NESTING or self.inputs > limits.MANUSCRIPT_EQUATIONS:
            raise DeriveError("files are included past the limit", here)
        known = next((other for other in self.result.files if other.path.resolve() == path.resolve()), None)
        if known is None:
            self.result.files.append(known := _source_file(path))
        self.result.inclusions += [] if is_package else [Inclusion(file, *span, known)]
        self.read(known, including)


def _false_branch_end(text: str, position: int) -> int:
    depth = 1
    for match in _CONDITIONAL.finditer(text, position):
        depth += {"fi": -1, "else": 0}.get(match[1], 1)
        if depth == 0 or (depth == 1 and match[1] == "else"):
            return match.end()
    return len(text)
