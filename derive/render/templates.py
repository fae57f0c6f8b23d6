"""The Jinja2 environment. Its delimiters are ones that LaTeX, C and Python leave alone."""

from __future__ import annotations

from functools import cache

import jinja2

from derive import resources
from derive.files import MARK
from derive.render import text


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES),
        undefined=jinja2.StrictUndefined,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["comment"] = text.comment
    environment.globals["mark"] = MARK
    return environment


def render(template: str, /, **values: object) -> str:
    """The template of this name, less its ending .j2, filled in."""
    return _environment().get_template(f"{template}.j2").render(**values)
