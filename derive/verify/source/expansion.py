"""From the author's files to the text that TeX would typeset: no comments, macros, conditionals or \\input."""

from __future__ import annotations

import re
from pathlib import Path

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.model.text import read_text
from derive.verify.source.blocks import HOLE, PaperDraft
from derive.verify.source.conditionals import Conditionals
from derive.verify.source.delimiters import DISPLAY_ENVIRONMENTS
from derive.verify.source.macros import BUILT_IN, Macros, whole_call
from derive.verify.source.stream import SourceToken, TokenStream, text_of, tokens_of, would_merge
from derive.verify.source.transcript import IncludedFile, Location, Origin, SourceFile, Transcript
from derive.verify.source.tree import PaperFormat, UnreadKind, UnreadPart

# What the group "unseen" matches is not typeset. The other alternatives step over a % that begins no comment.
_UNSEEN = {
    "tex": re.compile(
        r"""(?P<unseen>%[^\n]*(?:\n(?![ \t]*\n))?
            |\\(?:verb\*?|lstinline)(?P<mark>[^A-Za-z*\s{\[])[^\n]*?(?P=mark)|\\(?:url|href|path)\s*\{[^{}\n\#]*%[^{}\n]*\}
            |\\begin\s*\{(?P<name>comment|[vV]erbatim|lstlisting|minted|tikzpicture|picture|thebibliography|filecontents)
            \*?\}.*?(?:\\end\s*\{(?P=name)\*?\}|\Z))|\\(?:url|href)\s*\{[^{}\n]*\}|\\.""",
        re.DOTALL | re.VERBOSE,
    ),
    "markdown": re.compile(
        r"`[^`\n]+`|(?P<unseen><!--(?! formula-not-decoded).*?(?:-->|\Z)|^%[^\n]*)", re.DOTALL | re.MULTILINE
    ),
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MAY_HOLD_MATHS = re.compile(r"[$=]|\\\[|\\(?:begin|input|include)")
_MATHS_EDGE = re.compile(
    rf"\\(?:(?P<opens>[\[(]|begin\{{(?:{DISPLAY_ENVIRONMENTS}))|[\])]|end\{{(?:{DISPLAY_ENVIRONMENTS}))"
)
_BEFORE_ARGUMENT = re.compile(
    r"(?:[_^]|\\(?:[dtc]?frac|sqrt|binom|bar|hat|tilde|(?:wide|over|under|math|text)\w*))\s*\Z"
)
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
_INPUTS = (r"\input", r"\include", r"\subfile", *_IMPORTS)


def source_file(path: Path) -> SourceFile:
    """A text file, whatever its encoding and line ends."""
    text = re.sub("\r*\n|\r", "\n", read_text(path)).lstrip("\ufeff")
    if control := _CONTROL.search(text):
        place = Place(str(path), text.count("\n", 0, control.start()) + 1)
        raise DeriveError(f"there is a control character, U+{ord(control[0]):04X}; the file is damaged", place)
    return SourceFile(path, text)


def expanded(main: SourceFile, paper_format: PaperFormat) -> PaperDraft:
    """A draft whose transcript is the paper's expanded text. In Markdown only macros and colours are expanded."""
    expander = _TexExpander(PaperDraft(paper_format, Transcript([main])))
    expander.read(main, [main.path.parent], ())
    expander.draft.transcript.text = "".join(expander.written)
    return expander.draft


class _TexExpander:
    def __init__(self, draft: PaperDraft) -> None:
        self.draft, self.is_tex = draft, draft.format == "tex"
        self.stream = TokenStream()
        self.macros = Macros(self.stream)
        self.conditionals = Conditionals(self.stream, self.macros)
        self.written: list[str] = []
        self.length = self.inputs = 0
        self.open_maths: list[str] = []
        self.in_body = r"\begin{document}" not in draft.transcript.files[0].text
        self.only_included: list[str] | None = None

    def read(self, file: SourceFile, folders: list[Path], including: tuple[Path, ...]) -> None:
        """Expand a file. `folders` are where its inputs are looked for, and `including` the files that led to it."""
        floor = len(self.stream)
        self.stream.push(tokens_of(file, _UNSEEN[self.draft.format]))
        while len(self.stream) > floor:
            token = self.stream.take()
            if token.text[0] != "\\":
                self.write(token)
            elif self.is_tex and token.name in (r"\endinput", r"\end{document}"):
                self.stream.drop_to(floor)
            elif self.is_tex and token.name in (*_INPUTS, r"\usepackage", r"\RequirePackage"):
                self.follow(token, folders, (*including, file.path.resolve()))
            elif self.is_tex and including and token.name == r"\documentclass":
                self.stream.until(r"\begin{document}")  # A subfile has a preamble of its own.
            elif not self.obey(token):
                self.write(token)

    def write(self, token: SourceToken) -> None:
        origins = self.draft.transcript.origins
        if self.written and would_merge(self.written[-1], token.text):
            self.write(token._replace(text=" ", end=token.start, is_copied=False))
        last = origins[-1] if origins else None
        is_alike = last and last.file is token.file and last.is_copied == token.is_copied
        if last and is_alike and token.is_copied and last.end == token.start:
            origins[-1] = Origin(last.position, last.file, last.start, token.end, True)
        elif not (last and is_alike and not token.is_copied and (last.start, last.end) == (token.start, token.end)):
            origins.append(Origin(self.length, *token[1:]))
        self.written.append(token.text)
        self.length += len(token.text)
        if token.text[0] in "$\\":
            self.track_mode(token.name)
        if self.is_tex and self.in_body:
            self.macros.track_groups(token.text)
        if self.length > limits.FILE_BYTES:
            raise DeriveError(f"the paper is past the limit of {limits.FILE_BYTES:,} characters", token.place)

    def track_mode(self, name: str) -> None:
        edge = _MATHS_EDGE.match(name)
        if name == r"\begin{document}":
            self.in_body = True
        elif name[0] == "$" and self.open_maths[-1:] == [name] or (edge and not edge["opens"]):
            del self.open_maths[-1:]
        elif edge or (name[0] == "$" and self.open_maths[-1:] != ["$"]):
            self.open_maths.append(name)

    def obey(self, command: SourceToken) -> bool:
        """Act on a command, and say whether it is done with. Any other is left to the reader."""
        name, stream = command.name, self.stream
        if self.is_tex and self.choose_branch(command):
            return True
        if name in self.macros.known:
            self.expand(command)
        elif name == r"\ensuremath":
            self.push_maths(command, stream.argument())
        elif name in (r"\num", r"\SI", r"\qty", r"\si", r"\unit") and stream.peek() in ("{", "["):
            self.push_quantity(command)
        elif name == r"\includeonly":
            self.only_included = re.split(r"\s*,\s*", text_of(stream.argument()))
        elif name in self.macros.unexpandable and _MAY_HOLD_MATHS.search(self.macros.unexpandable[name]):
            self.leave_unread("text", command, f"the macro {name} needs TeX itself, so what it prints was not read")
            return False
        else:
            return self.macros.define(name) or self.conditionals.set_switch(name)
        return True

    def choose_branch(self, command: SourceToken) -> bool:
        self.conditionals.switches["mmode"] = bool(self.open_maths)
        if not (conditional := self.conditionals.read(command.name)):
            return False
        truth, (first, second) = conditional
        if truth is not None:
            self.stream.push(first if truth else second)
        elif self.open_maths or _MAY_HOLD_MATHS.search(text_of([*first, *second])):
            self.leave_unread("text", command, f"only TeX can tell what this {command.name} prints, so it was not read")
            self.stream.push(whole_call(command, self.stream).replaced(HOLE))
        return True

    def expand(self, command: SourceToken) -> None:
        macro, body = self.macros.known[command.name], self.macros.expand(command)
        is_built_in = macro is BUILT_IN.get(command.name)
        if macro.is_alias:
            for token in body:
                self.write(token)
        elif is_built_in and command.name == r"\color" and self.opens_plain_group():
            self.unwrite_brace()
            self.stream.push(self.stream.until("}"))
        elif is_built_in and body and self.written and self.written[-1].endswith(("^", "_")):
            call = whole_call(command, self.stream)
            self.stream.push([*call.replaced("{"), *body, *call.replaced("}")])
        else:
            self.stream.push(body)

    def opens_plain_group(self) -> bool:
        """Whether the last token is a brace in mathematics that begins no argument, so that it would not show."""
        if not self.open_maths or self.written[-1] != "{":
            return False
        before = "".join(self.written[-200:-1]).rstrip()
        if not before.endswith("}"):
            return not _BEFORE_ARGUMENT.search(before[-30:])
        depth = 0
        for index in reversed(range(len(before))):
            depth += (before[index] == "}") - (before[index] == "{")
            if depth == 0:
                return not before[:index].rstrip().endswith(("frac", "binom", "set"))
        return False

    def unwrite_brace(self) -> None:
        origins = self.draft.transcript.origins
        self.length -= len(self.written.pop())
        self.macros.track_groups("}")
        last = origins.pop()
        if last.position < self.length:
            origins.append(last._replace(end=last.end - 1) if last.is_copied else last)

    def push_maths(self, command: SourceToken, inside: list[SourceToken]) -> None:
        dollar = [] if self.open_maths else whole_call(command, self.stream).replaced("$")
        self.stream.push([*dollar, *inside, *dollar])

    def push_quantity(self, command: SourceToken) -> None:
        """A number or a unit of siunitx. The unit is put in words, such as "per hour"."""
        self.stream.optional()
        number = "" if command.name in (r"\si", r"\unit") else text_of(self.stream.argument())
        has_unit = command.name != r"\num" and self.stream.peek() == "{"
        unit = text_of(self.stream.argument()) if has_unit else ""
        latex = re.sub(r"\A(?=e)", "1", re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", number.replace(" ", "")))
        latex = latex.replace(",", ".")
        if unit in (r"\percent", r"\%"):
            latex += r"\%"
        elif unit:
            words = " ".join(re.sub(r"[\\{}]", " ", unit).split())
            latex += rf"\,\mathrm{{{unit}}}" if "^" in unit else rf"\,\text{{{words}}}"
        self.push_maths(command, whole_call(command, self.stream).replaced(latex))

    def leave_unread(self, kind: UnreadKind, command: SourceToken, reason: str) -> None:
        if self.in_body or kind == "file":
            location = Location(self.length, str(command.file.path), command.place.line)
            self.draft.unread.append(UnreadPart(kind, location, reason))

    def follow(self, command: SourceToken, folders: list[Path], including: tuple[Path, ...]) -> None:
        """Read the file that an \\input or the like names. A package is read only if it stands beside the paper."""
        self.stream.optional()
        self.stream.accept("*")
        if command.name in _IMPORTS:
            base = folders[0] if command.name.startswith(r"\sub") else self.draft.transcript.files[0].path.parent
            folders = [base / self.file_name(), *folders]
        name = self.file_name()
        call = whole_call(command, self.stream)
        if command.name not in _INPUTS:
            packages = (self.find(f"{package.strip()}.sty", folders) for package in name.split(","))
            for path in packages:
                if path and path.resolve() not in including:
                    self.read(self.opened(path, call, including), folders, including)
        elif command.name == r"\include" and self.only_included is not None and name not in self.only_included:
            return
        elif path := self.find(f"{name}.tex", folders) or self.find(name, folders):
            if path.resolve() in including:
                raise DeriveError(f"{quoted(name)} includes itself, so the paper never ends", command.place)
            file = self.opened(path, call, including)
            self.draft.transcript.inclusions.append(IncludedFile(call.file, call.start, call.end, file))
            self.read(file, [*folders, path.parent], including)
        else:
            is_outside = ".." in name or Path(name).is_absolute()
            cause = "lies outside the paper's folder" if is_outside else "is missing"
            self.leave_unread("file", command, f"the file {quoted(name)} {cause}, so it was not read")

    def file_name(self) -> str:
        if self.stream.peek() == "{":
            tokens = self.stream.argument()
        else:
            tokens = self.stream.single()
            while re.match(r"[\w./-]", self.stream.next_character()):
                tokens += self.stream.single()
        known = self.macros.known
        return "".join(known[token.text].body if token.text in known else token.text for token in tokens).strip()

    def find(self, name: str, folders: list[Path]) -> Path | None:
        """The file of this name in the first folder that has it. Nothing outside the paper's folder is found."""
        root = self.draft.transcript.files[0].path.parent.resolve()
        try:
            paths = (folder / name for folder in folders)
            return next((path for path in paths if path.resolve().is_relative_to(root) and path.is_file()), None)
        except (OSError, ValueError, RuntimeError):
            return None

    def opened(self, path: Path, call: SourceToken, including: tuple[Path, ...]) -> SourceFile:
        files = self.draft.transcript.files
        self.inputs += 1
        if len(including) > limits.NESTING or self.inputs > limits.MANUSCRIPT_EQUATIONS:
            raise DeriveError("files are included past the limit", call.place)
        if known := next((file for file in files if file.path.resolve() == path.resolve()), None):
            return known
        files.append(source_file(path))
        return files[-1]
