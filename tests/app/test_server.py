"""The guards, the saving and the jobs, against a running server."""

import base64
import os
import time
from contextlib import closing
from pathlib import Path

import pytest

from derive import limits, resources
from derive.app.folder import Folder
from derive.app.server import listen
from derive.app.workers import Workers
from derive.document.derivation import derivation
from derive.errors import DeriveError
from derive.files import sealed
from derive.model.reader import load_model
from derive.render.formats import written
from tests.app.serving import serving

STANDBY = resources.bundled_models()["standby"].read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    folder = outside / "inside"
    folder.mkdir()
    (outside / "private.yaml").write_text(STANDBY)
    (folder / "link.yaml").symlink_to(outside / "private.yaml")
    (folder / "dangling.yaml").symlink_to(outside / "new.yaml")
    (folder / "up").symlink_to(outside)
    (folder / "loop").symlink_to("loop")
    (folder / "sympy.py").write_text("raise SystemExit('a file of the folder was imported')")
    with serving(folder, "standby") as served:
        yield served


def test_it_binds_only_the_loopback_address_and_names_a_port_in_use(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "1")  # So that what `listen` sets is undone.
    server, address, _ = listen(Folder(tmp_path), "", 0)
    try:
        host, port = server.socket.getsockname()
        assert host == "127.0.0.1" and address.startswith(f"http://127.0.0.1:{port}/?token=")
        with pytest.raises(DeriveError, match=f"port {port} cannot be used"):
            listen(Folder(tmp_path), "", port)
    finally:
        server.server_close()


def test_the_address_for_the_browsers_command_line_works_once(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    server, address, invitation = listen(Folder(tmp_path), "", 0)
    with closing(server.socket):
        browser = server.app.test_client()
        assert address.split("token=")[1] not in invitation
        assert browser.get(f"{invitation}x").status_code == 403
        assert browser.get(invitation, headers={"Origin": "null"}).status_code == 403
        first = browser.get(invitation)
        assert first.status_code == 302 and address.endswith(first.location)
        assert browser.get(invitation).status_code == 403


def test_everything_needs_the_token(served):
    wrong = served.token[::-1]
    for target in ("/", f"/?token={wrong}", "/?token=%C3%A9", f"/{wrong}/api/start", f"/{wrong}/page/shell.js"):
        status, content, _ = served.request("GET", target)
        assert status == 403 and served.token.encode() not in content
    status, _, headers = served.request("GET", f"/?token={served.token}")
    assert status == 200 and "Set-Cookie" not in headers
    assert "default-src 'none'; script-src 'self'" in headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "headers",
    [{"Host": "site.example"}, {"Host": "127.0.0.1"}, {"Origin": "http://site.example"}, {"Origin": "null"}],
)
def test_another_host_or_origin_is_refused_even_with_the_token(served, headers):
    change = {"file": "planted.yaml", "version": "", "text": "a"}
    assert served.api("start", headers=headers)[0] == served.api("model/text", change, headers)[0] == 403
    assert not (served.folder / "planted.yaml").exists()
    assert served.api("start", headers={"Origin": f"http://127.0.0.1:{served.port}"})[0] == 200


@pytest.mark.parametrize(
    "name",
    [
        "../private.yaml",
        "link.yaml",
        "dangling.yaml",
        "up/private.yaml",
        "loop/../up/private.yaml",
        "ABSOLUTE",
        "sympy.py",
        ".git/a.yaml",
        "\0.yaml",
    ],
)
def test_only_model_files_in_the_folder_can_be_reached(served, name):
    outside = served.folder.parent
    name = name.replace("ABSOLUTE", str(outside / "private.yaml"))
    assert served.api("model", file=name)[0] == 403
    assert served.api("model/text", {"file": name, "version": "", "text": "a"})[0] == 403
    assert served.api("model/edits", {"file": name, "version": "", "edits": []})[0] == 403
    assert "measures" not in served.job("results", file=name)
    assert sorted(os.listdir(outside)) == ["inside", "private.yaml"]
    assert (outside / "private.yaml").read_text() == STANDBY
    assert name not in served.api("start")[1]["files"]


def test_the_pages_files_lead_nowhere_else(served):
    assert served.request("GET", f"/{served.token}/page/shell.js")[0] == 200
    assert served.request("GET", f"/{served.token}/page/../server.py")[0] == 404


@pytest.mark.parametrize("rival", ["../private.yaml", "link", "up/private"])
def test_a_study_cannot_compare_with_a_model_outside(served, rival):
    study = f"studies: [{{measure: mtsf, vary: theta, values: [1, 2], compare: {rival}}}]\n"
    (served.folder / "rival.yaml").write_text(STANDBY + study)
    found = served.job("download", file="rival.yaml", what="derivation", format="tex", method="regenerative")
    assert "outside the folder" in found["problems"] and "download" not in found


def test_a_paper_gives_its_model_but_cannot_include_a_file_outside(served):
    kernel = r"\[ q_{01}(t) = \lambda e^{-\lambda t} \] \[ q_{10}(t) = g(t) \]"
    for folder in (served.folder, served.folder.parent):
        (folder / "kernel.tex").write_text(kernel)
    try:
        for included, is_read in (("kernel", True), ("../kernel", False), ("up/kernel", False)):
            paper = rf"\documentclass{{article}}\begin{{document}}\input{{{included}}}\end{{document}}"
            found = served.job("recover", paper=served.api("upload", paper.encode(), name="paper.tex")[1]["file"])
            assert ("file" in found) == is_read
            assert not is_read or "rate: lambda" in (served.folder / found["file"]).read_text()
    finally:
        (served.folder.parent / "kernel.tex").unlink()


def test_uploads_have_limits_stay_in_the_folder_and_replace_nothing(served):
    too_long = {"Content-Length": str(limits.MANUSCRIPT_BYTES + 1)}
    assert served.api("upload", b"", too_long, name="large.pdf")[0] == 413
    assert served.api("upload", bytes(limits.FILE_BYTES + 1), name="large.yaml")[0] == 400
    assert served.api("upload", b"a", name="run.py")[0] == served.api("upload", b"a", name="link.yaml")[0] == 403
    assert not list(served.folder.glob("large*"))
    names = [served.api("upload", content, name="../sent.md")[1]["file"] for content in (b"a", b"b", b"a")]
    assert names == ["sent.md", "sent-2.md", "sent.md"]
    assert (served.folder / "sent.md").read_bytes() == b"a"


def test_page_and_editor_never_overwrite_each_other(served):
    path = served.folder / "shared.yaml"
    path.write_bytes(b"title: a\r\nstates:\r\n")
    version = served.api("model", file=path.name)[1]["version"]
    change = {"file": path.name, "edits": [{"path": ["title"], "value": "b"}], "text": "from: [the page"}
    version = served.api("model/edits", change | {"version": version})[1]["version"]
    assert path.read_bytes() == b"title: b\r\nstates:\r\n"
    assert served.api("model", file=path.name, known=version)[1] == {}
    path.write_text("title: the editor's\n")
    assert served.api("model/edits", change | {"version": version})[0] == 409
    assert served.api("model/text", change | {"version": version})[1]["file"] == "shared-from-page.yaml"
    assert path.read_text() == "title: the editor's\n"
    assert (served.folder / "shared-from-page.yaml").read_text() == "from: [the page"


@pytest.mark.parametrize(
    "text",
    ["", "[", "a", "- 1", "states: 3", "states: {A: 1, B: [2]}\ntransitions: [1, {from: A, to: C}, {from: [A], to: A}]"]
    + ["states: {A: {position: [0, 0]}, B: {position: [0, 0]}, C: {position: [x]}}\ntransitions: [{from: A, to: B}]"]
    + ["states: {A: {up: maybe}}\ntransitions: [{from: A, to: A, rate: 1 +, timer: 2}]\nparameters: [a]\ninitial: [A]"],
)
def test_any_text_is_saved_and_drawn_as_far_as_it_goes(served, text):
    version = served.api("model", file="draft.yaml")[1]["version"]
    status, saved = served.api("model/text", {"file": "draft.yaml", "version": version, "text": text})
    assert status == 200 and (served.folder / "draft.yaml").read_text() == text
    drawn = served.job("sketch", file="draft.yaml")
    assert [state["name"] for state in drawn["states"]] == [state["name"] for state in saved["outline"]["states"]]
    problems = served.job("results", file="draft.yaml")["problems"]
    assert problems and "fault in derive" not in problems


def test_numbers_and_plots_are_the_textbooks(served):
    found = served.job("results", file="standby.yaml", values=[["lambda", "0.2"]], measure="mtsf", level=1, room=300)
    assert found["numbers"][0] == ["mtsf", "60", ""]  # (2 lambda + theta)/lambda^2
    assert any('data-path="1-0"' in line for lines in found["formulas"] for line in lines)
    curve = served.job("plot", file="standby.yaml", measure="mtsf", against="theta", low="1", high="5")
    assert curve["y"] == pytest.approx([(0.2 + theta) / 0.01 for theta in curve["x"]])
    curve = served.job("plot", file="standby.yaml", measure="availability", against="", low="0", high="100")
    assert [curve["y"][0], curve["y"][-1]] == pytest.approx([1, 1.05 / 1.0525])


@pytest.mark.parametrize(
    ("what", "kind", "start"),
    [
        ("derivation", "html", b"<!DOCTYPE"),
        ("paper", "tex", b"%"),
        ("diagram", "png", b"\x89PNG"),
        ("export", "c", b"/"),
    ],
)
def test_downloads(served, what, kind, start):
    found = served.job("download", file="standby.yaml", what=what, format=kind, method="regenerative")
    assert found["download"].endswith(kind) and base64.b64decode(found["base64"]).startswith(start)


def test_the_derivation_is_by_the_method_that_was_chosen(served):
    model = load_model(served.folder / "standby.yaml")
    found = served.job("download", file="standby.yaml", what="derivation", format="md", method="markov")
    texts = [sealed(written(derivation(model, method).document, "md")) for method in ("markov", "regenerative")]
    assert base64.b64decode(found["base64"]).decode() == texts[0] != texts[1]


def endless(_folder, asked):
    yield {"process": os.getpid()}
    if asked.get("dies"):
        os._exit(1)
    time.sleep(asked["seconds"])


def test_a_worker_stays_warm_is_killed_by_a_cancel_and_is_replaced_if_it_dies():
    workers, task = Workers(Folder(Path()), ()), "tests.app.test_server:endless"

    def process_of(messages):
        return next(message["part"]["process"] for message in messages if "part" in message)

    first = process_of(list(workers.run(task, {"seconds": 0})))
    job = workers.run(task, {"seconds": 600})
    assert process_of(job) == first
    job.close()
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)
    assert "stopped unexpectedly" in list(workers.run(task, {"dies": True}))[-1]["problems"][0]["message"]
    assert list(workers.run(task, {"seconds": 0}))[-1] == {"done": True}
