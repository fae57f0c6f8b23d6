"""A model file recovered from a paper's kernel, with a mark on whatever the paper does not tell."""

from __future__ import annotations

from pathlib import Path


def recover(path: Path) -> str:
    """The text of a model file for the paper at `path`. Each line cites the equation that it comes from."""
    from derive.verify.manuscript.files import open_manuscript
    from derive.verify.manuscript.recovery.graph import recover_graph
    from derive.verify.manuscript.recovery.model_file import model_text
    from derive.verify.manuscript.recovery.printed import Printed
    from derive.verify.manuscript.recovery.states import recover_states

    printed = Printed(open_manuscript(path))
    graph = recover_graph(printed)
    return model_text(printed, graph, recover_states(printed, graph))
