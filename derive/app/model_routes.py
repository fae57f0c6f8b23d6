"""The routes by which the page opens, edits and saves a model file."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, g, request

from derive import resources
from derive.app.edits import edited
from derive.app.folder import Folder, SavedText, StaleVersion
from derive.app.outline import outline
from derive.errors import DeriveError, unknown
from derive.laws.registry import FAMILIES

routes = Blueprint("model", __name__)
_BLANK = "format: 1\nparameters:\ntimers:\nstates:\ntransitions:\nmeasures:\n"


def json_fields(**kinds: type) -> list[Any]:
    """The request's JSON fields of these names, each of which must have its type."""
    asked = request.get_json()
    if not isinstance(asked, dict) or not all(isinstance(asked.get(name), kind) for name, kind in kinds.items()):
        abort(400, f"the request needs the fields {', '.join(kinds)}")
    return [asked[name] for name in kinds]


def model_names(folder: Folder) -> list[str]:
    """The model files in the folder."""
    return [name for name in folder.names() if ".claims." not in name]


def _document(name: str, saved: SavedText) -> dict[str, Any]:
    text = saved.text if saved.version else _BLANK
    return {"file": name, "text": text, "version": saved.version, "outline": outline(text, name)}


@routes.get("/start")
def start() -> dict[str, Any]:
    """What there is to start from, and the laws with their arguments and what these mean."""
    examples = sorted(resources.bundled_models().items())
    return {
        "first": g.first_file,
        "unused": g.folder.unused("model.yaml"),
        "files": model_names(g.folder),
        "examples": [[name, outline(path.read_text(encoding="utf-8"), name)["title"]] for name, path in examples],
        "laws": [
            [name, list(family.tests), (inspect.getdoc(family) or "").split(". ")[0].rstrip(".")]
            for name, family in FAMILIES.items()
            if family.tests
        ],
    }


@routes.get("/model")
def read() -> dict[str, Any]:
    """The file, or nothing if it is still at the `known` version."""
    name = request.args["file"]
    saved = g.folder.read(name)
    return {} if saved.version == request.args.get("known") else _document(name, saved)


@routes.post("/model/text")
def save_text() -> dict[str, Any]:
    """Save any text, valid or not. If the file has changed meanwhile, the text becomes a new file beside it."""
    name, version, text = json_fields(file=str, version=str, text=str)
    try:
        return _document(name, g.folder.save(name, text, version))
    except StaleVersion:
        copy = g.folder.unused(str(Path(name).with_stem(f"{Path(name).stem}-from-page")))
        return _document(copy, g.folder.save(copy, text, ""))


@routes.post("/model/edits")
def save_edits() -> dict[str, Any]:
    """Make all the edits, or none."""
    name, version, edits = json_fields(file=str, version=str, edits=list)
    saved = g.folder.read(name)
    if saved.version != version:
        raise StaleVersion(f"{name} was just changed elsewhere; look at it, and make your last change again")
    return _document(name, g.folder.save(name, edited(saved.text if saved.text.strip() else _BLANK, edits), version))


@routes.post("/example")
def copy_example() -> dict[str, str]:
    """Copy a bundled model into the folder."""
    (name,), bundled = json_fields(name=str), resources.bundled_models()
    if name not in bundled:
        raise DeriveError(unknown("example", name, bundled))
    return {"file": g.folder.add(bundled[name].name, bundled[name].read_bytes())}
