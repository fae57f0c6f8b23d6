"""The author's macros. TeX is never run, so a macro that needs TeX's programming is left as it stands."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive import limits
from derive.errors import DeriveError
from derive.verify.source.stream import SourceToken, TokenStream, text_of

_PROGRAMMING = re.compile(r"\\(?:csname|expandafter|futurelet|[A-Za-z]*@)")
# Classes restyle these. Their meaning stays, and the reader needs to see them.
_STRUCTURE = re.compile(
    r"\\(?:(?:sub)*section|chapter|paragraph|appendix|caption|label|tag|item|input|include|(?:eq)?ref|cite|DIF\w+"
    r"|[\[\]()\\]|(?:begin|end)\{(?:document|equation|align|gather|multline|eqnarray|table|tabular)\*?\})"
)
_LATEX_DEFINERS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_XPARSE_DEFINERS = tuple(rf"\{verb}DocumentCommand" for verb in ("New", "Renew", "Provide", "Declare"))


class Macro(NamedTuple):
    """`default` makes the first argument optional. The body of an alias made by \\let is not expanded again."""

    body: str
    arguments: int = 0
    default: str | None = None
    is_alias: bool = False


def _all_as(macro: Macro, names: str) -> dict[str, Macro]:
    return {f"\\{name}": macro for name in names.split()}


# Colours, boxes that do not show, and the marks of ulem, soul, (track)changes, todonotes and latexdiff, accepted.
BUILT_IN = {
    **_all_as(Macro("#2", 2, ""), "added chadded highlight add"),
    **_all_as(Macro("#2", 3, ""), "replaced chreplaced annote"),
    **_all_as(Macro("#3", 3, ""), "textcolor mathcolor colorbox change"),
    **_all_as(Macro("#1", 1), "hl uline uwave DIFadd DIFaddFL lefteqn shoveleft shoveright mathclap smash"),
    **_all_as(Macro("", 2, ""), "color deleted chdeleted chcomment remove todo"),
    **_all_as(Macro("", 1), "sout xout st DIFdel DIFdelFL"),
    **_all_as(Macro(""), "DIFaddbegin DIFaddend DIFdelbegin DIFdelend normalcolor xspace protect relax"),
    **_all_as(Macro(""), "DIFaddbeginFL DIFaddendFL DIFdelbeginFL DIFdelendFL IEEEyesnumber IEEEeqnarraynumspace"),
    # What some classes and packages have in the place of LaTeX's own.
    r"\IEEEnonumber": Macro(r"\nonumber"),
    r"\tbl": Macro(r"\caption{#1}#2", 2),
    r"\begin{empheq}": Macro(r"\begin{align}", 2, ""),
    r"\end{empheq}": Macro(r"\end{align}"),
    r"\begin{numcases}": Macro(r"\begin{equation}#1\begin{cases}", 1),
    r"\end{numcases}": Macro(r"\end{cases}\end{equation}"),
}


class Macros:
    """The macros defined so far. `unexpandable` has the body of each that cannot be expanded here."""

    def __init__(self, stream: TokenStream) -> None:
        self.stream = stream
        self.known = dict(BUILT_IN)
        self.unexpandable: dict[str, str] = {}
        self.excluded: set[str] = set()  # Environments that the package comment hides.
        self.expansions = 0
        self._outer: list[dict[str, Macro]] = []  # For each open group, the macros that it has defined anew.
        self._is_global = False

    def track_groups(self, token: str) -> None:
        """Follow a token that is typeset. At the end of a group, what it defined anew gets its old meaning back."""
        if token in ("{", r"\begingroup") or token.startswith(r"\begin{"):
            self._outer.append({})
        elif self._outer and (token in ("}", r"\endgroup") or token.startswith(r"\end{")):
            self.known |= self._outer.pop()

    def define(self, definer: str) -> bool:
        """Take in the definition that a command such as \\newcommand begins, and say whether it was one."""
        if definer in (r"\global", r"\gdef", r"\xdef"):
            self._is_global = True
        if definer in _LATEX_DEFINERS:
            name, macro = self._name(), self._latex_macro()
            if definer != r"\providecommand" or name not in self.known:
                self._add(name, macro)
        elif definer in (r"\newenvironment", r"\renewenvironment"):
            name = self._name()
            self._add(rf"\begin{{{name}}}", self._latex_macro())
            self._add(rf"\end{{{name}}}", Macro(self._argument()))
        elif definer in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name, parameters = self._name(), text_of(self.stream.until("{"))
            body = text_of(self.stream.until("}"))
            if definer in (r"\edef", r"\xdef"):
                body = re.sub(r"\\[A-Za-z]+", lambda inner: self._present_body(inner[0]), body)
            macro = Macro(body, parameters.count("#"))
            self._add(name, macro, is_plain=bool(re.fullmatch(r"(#\d)*", parameters)))
        elif definer in _XPARSE_DEFINERS:
            name, form, body = self._name(), self._argument(), self._argument()
            plain = re.fullmatch(r"(?:O\{([^{}]*)\})?([m\s]*)", form)
            macro = Macro(body, plain[2].count("m") + (plain[1] is not None), plain[1]) if plain else Macro(body)
            self._add(name, macro, is_plain=bool(plain))
        elif definer == r"\DeclareMathOperator":
            self._add(self._name(), Macro(rf"\operatorname{{{self._argument()}}}"))
        elif definer == r"\excludecomment":
            self.excluded.add(self._argument())
        elif definer.startswith(r"\begin{") and definer[7:-1] in self.excluded:
            self.stream.until(definer.replace("begin", "end", 1))
        elif definer == r"\let":
            name = text_of(self.stream.single())
            self.stream.accept("=")
            other = text_of(self.stream.single())
            self._add(name, self.known.get(other, Macro(other, is_alias=True)))
        else:
            return False
        return True

    def _argument(self) -> str:
        return text_of(self.stream.argument())

    def _present_body(self, name: str) -> str:
        macro = self.known.get(name)
        return name if macro is None or macro.arguments else macro.body

    def _name(self) -> str:
        self.stream.accept("*")
        return self._argument()

    def _latex_macro(self) -> Macro:
        count, default = text_of(self.stream.optional() or []), self.stream.optional()
        arguments = int(count) if re.fullmatch("[0-9]", count) else 0
        return Macro(self._argument(), arguments, None if default is None else text_of(default))

    def _add(self, name: str, macro: Macro, is_plain: bool = True) -> None:
        if self._outer and name in self.known and not self._is_global:
            self._outer[-1].setdefault(name, self.known[name])
        self._is_global = False
        if _STRUCTURE.fullmatch(name):
            return
        if re.fullmatch(r"\\the(?:equation|table|(?:sub)?section|chapter)", name):
            # The form of a counter is handed on to the reader, which does the counting.
            self.stream.push(self.stream.last.replaced(rf"\counterformat{{{name[4:]}}}{{{macro.body}}}"))
        elif is_plain and not _PROGRAMMING.search(macro.body):
            self.known[name] = macro._replace(body=macro.body.replace("\n", " "))
        else:
            self.known.pop(name, None)
            self.unexpandable[name] = macro.body

    def expand(self, command: SourceToken) -> list[SourceToken]:
        """Take the arguments of a known macro from the stream, and give its body with them in their places."""
        macro, arguments = self.known[command.name], []
        if macro.default is not None:
            given = self.stream.optional()
            arguments.append(command.replaced(macro.default) if given is None else given)
        while len(arguments) < macro.arguments:
            arguments.append(self.stream.argument())
        call, body = whole_call(command, self.stream), []
        for token in call.replaced(macro.body):
            if token.text.startswith("##"):
                body.append(token._replace(text=token.text[1:]))
            elif re.fullmatch("#[1-9]", token.text) and int(token.text[1]) <= len(arguments):
                body += arguments[int(token.text[1]) - 1]
            else:
                body.append(token)
        self.expansions += 1 + len(body) // 10
        if self.expansions > limits.MACRO_EXPANSIONS:
            cause = f"the macro {command.name} never ends, or grows past the limit; does it use itself?"
            raise DeriveError(cause, command.place)
        return body


def whole_call(command: SourceToken, stream: TokenStream) -> SourceToken:
    """The command, stretched over the arguments that have just been taken for it."""
    return command._replace(end=max(command.end, stream.last.end)) if stream.last.file is command.file else command
