"""The routes by which the page keeps a referee's answers and retyped formulas, in the paper's side file."""

from __future__ import annotations

import os
from typing import Any

from flask import Blueprint, g, request

from derive.app.edits import edited
from derive.app.folder import PAPER_SUFFIXES
from derive.app.model_routes import json_fields, model_names
from derive.app.spots import formula_runs
from derive.errors import DeriveError, Place
from derive.model.writing import as_data
from derive.model.yaml_tree import parse_document
from derive.verify.retyping import FirstReading, load_retyped, require_equation

routes = Blueprint("paper", __name__)
_BLANK = "# What the paper's text cannot tell. derive verify reads this file with the paper.\nformat: 1\n"


def _entries(text: str, name: str) -> dict[str, Any]:
    data = as_data(parse_document(text if text.strip() else _BLANK, name))
    return {key.lower(): value for key, value in data.items()} if isinstance(data, dict) else {}


def _change(name: str, edit: dict[str, Any]) -> dict[str, Any]:
    saved = g.folder.read(name)
    if "claims" in _entries(saved.text, name):
        raise DeriveError(f"{name} has claims of its own, so it cannot take answers; rename it", Place(name))
    g.folder.save(name, edited(saved.text if saved.text.strip() else _BLANK, [edit]), saved.version)
    return {}


@routes.get("/papers")
def papers() -> dict[str, list[str]]:
    """The papers in the folder, and the models that they can be checked against."""
    found = [name for name in g.folder.names(PAPER_SUFFIXES) if ".marked." not in name]
    return {"papers": found, "models": model_names(g.folder)}


@routes.get("/paper/stamps")
def stamps() -> list[float]:
    """When the paper, its side file and any model file were last changed, or 0 for one that is not there."""
    paper, model = request.args["paper"], request.args["model"]
    names = [g.folder.side_file(paper), *([model] if model else [])]
    paths = [g.folder.path(paper, PAPER_SUFFIXES), *map(g.folder.path, names)]
    return [os.path.getmtime(path) if os.path.exists(path) else 0 for path in paths]


@routes.get("/paper/given")
def given() -> dict[str, Any]:
    """The answers and the retyped formulas. They are read apart from the check, so that a bad one can be undone."""
    name = g.folder.side_file(request.args["paper"])
    answers = _entries(g.folder.read(name).text, name).get("answers")
    retyped = load_retyped(g.folder.path(name), g.folder.path(name))
    return {
        "file": name,
        "answers": list(answers.items()) if isinstance(answers, dict) else [],
        "retyped": [{**x._asdict(), "latex": y.latex, "runs": formula_runs(y.latex)} for x, y in retyped.items()],
    }


@routes.post("/paper/answer")
def answer() -> dict[str, Any]:
    """Keep the answer to a question, or with an empty one take it back."""
    paper, question, words = json_fields(paper=str, question=str, answer=str)
    return _change(g.folder.side_file(paper), {"path": ["answers", question], "value": words or None})


@routes.post("/paper/preview")
def preview() -> dict[str, Any]:
    """A formula as it is being retyped."""
    (latex,) = json_fields(latex=str)
    return {"runs": formula_runs(latex)}


@routes.post("/paper/retype")
def retype() -> dict[str, Any]:
    """Keep the LaTeX for what was read, or with none go back to that."""
    paper, read, occurrence, latex = json_fields(paper=str, read=str, occurrence=int, latex=str)
    name = g.folder.side_file(paper)
    kept = [*load_retyped(g.folder.path(name), g.folder.path(name)), FirstReading(read, occurrence)]
    entry = {"read": read, "as": latex} | ({"occurrence": str(occurrence)} if occurrence > 1 else {})
    if latex:
        require_equation(latex)
    return _change(name, {"path": ["retyped", kept.index(kept[-1])], "value": entry if latex else None})
