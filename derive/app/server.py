"""The server: its guards, the page's files, uploads and jobs. The routes of a view are a blueprint.

As with Jupyter's server, it listens on loopback, wants a token, and checks Host and Origin. The address has the token
as `?token=`, and all else stands under `/TOKEN/`. There is no cookie, which other local servers would be sent too.
"""

from __future__ import annotations

import json
import logging
import mimetypes
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from flask import Flask, Response, abort, g, redirect, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server
from werkzeug.wrappers import Response as PlainResponse

from derive import limits
from derive.app import model_routes, paper_routes
from derive.app.folder import Folder, OutsideFolder, StaleVersion
from derive.app.workers import Workers, problem_records
from derive.errors import DeriveError, Problem

_LOOPBACK = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")
_BLUEPRINTS = (model_routes.routes, paper_routes.routes)
_TASKS = {
    "sketch": "derive.app.sketch:sketch",
    "results": "derive.app.results:results",
    "plot": "derive.app.results:plot",
    "download": "derive.app.downloads:download",
    "recover": "derive.app.downloads:recovered",
    "paper": "derive.app.checking:check",
    "page": "derive.app.pages:page_image",
}
_PRELOADED = ("derive.app.sketch", "derive.app.results")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:;"
    " connect-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Listening(NamedTuple):
    """A server that is bound and ready to serve, and the address at which to open its page.

    `invitation` leads to that address, but only once. It is for a browser's command line, which other users can read.
    """

    server: BaseWSGIServer
    address: str
    invitation: str


def listen(folder: Folder, first_file: str, port: int) -> Listening:
    """Bind the server to a port of the loopback address, or with 0 to any free one."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # Its log of requests would show the token.
    os.environ["PYTHONSAFEPATH"] = "1"  # The workers must import no Python file from the user's folder.
    try:
        bound = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise DeriveError(f"port {port} cannot be used: {error.strerror}; leave out --port to get a free one") from None
    with bound:
        port, token, ticket = bound.getsockname()[1], secrets.token_urlsafe(24), secrets.token_urlsafe(24)
        app = _application(folder, first_file, port, token, ticket)
        server = make_server(_LOOPBACK, port, app, threaded=True, fd=bound.fileno())
    root = f"http://{_LOOPBACK}:{port}/"
    return Listening(server, f"{root}?token={token}", f"{root}?ticket={ticket}")


def _application(folder: Folder, first_file: str, port: int, token: str, ticket: str) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # The registry of Windows may say otherwise.
    app = Flask(__name__, static_folder=_PAGE, static_url_path=f"/{token}/page")
    app.config.update(MAX_CONTENT_LENGTH=limits.MANUSCRIPT_BYTES)
    workers = Workers(folder, _PRELOADED)
    api = f"/{token}/api"
    unspent = threading.Lock()  # The first to take it has spent the ticket.

    @app.before_request
    def admit() -> PlainResponse | None:
        _require_own_page(port)
        if _matches(request.args.get("ticket", ""), ticket) and unspent.acquire(blocking=False):
            return redirect(f"/?token={token}")
        if not _matches(request.path.split("/")[1] or request.args.get("token", ""), token):
            abort(403, "open the whole address that derive app printed, with its token")
        g.folder, g.first_file = folder, first_file
        return None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> str:
        return (_PAGE / "index.html").read_text(encoding="utf-8").replace("TOKEN", token)

    @app.post(f"{api}/upload")
    def upload() -> dict[str, str]:
        if request.content_length is None:
            abort(411, "an upload must state its length")
        return {"file": folder.add(request.args["name"], request.get_data())}

    @app.post(f"{api}/jobs/<name>")
    def job(name: str) -> Response:
        messages = workers.run(_TASKS.get(name) or abort(404, "there is no such job"), request.get_json())

        def lines() -> Iterator[str]:
            with closing(messages):
                yield from (json.dumps(message) + "\n" for message in messages)

        return Response(lines(), mimetype="application/x-ndjson")

    for blueprint in _BLUEPRINTS:
        app.register_blueprint(blueprint, url_prefix=api)
    app.register_error_handler(DeriveError, _refusal)
    app.register_error_handler(HTTPException, _refusal)
    return app


def _require_own_page(port: int) -> None:
    """Refuse a request that another site could have made, by rebinding its name or from a page of its own."""
    host = request.headers.get("Host", "")
    if host not in (f"{_LOOPBACK}:{port}", f"localhost:{port}"):
        abort(403, "this server answers only at the address that derive app printed")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        abort(403, "this server answers only its own page")


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _refusal(error: DeriveError | HTTPException) -> tuple[dict[str, Any], int]:
    if isinstance(error, DeriveError):
        status = 403 if isinstance(error, OutsideFolder) else 409 if isinstance(error, StaleVersion) else 400
        return {"problems": problem_records(error.problems)}, status
    too_large = f"the file is past the limit of {limits.MANUSCRIPT_BYTES:,} bytes"
    cause = too_large if error.code == 413 else str(error.description)
    return {"problems": problem_records([Problem(cause)])}, error.code or 500
