"""Users' files and earlier output survive, and interruptions end quietly."""

import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from derive import DeriveError, files
from tests.helpers import STANDBY, refusal, run, run_json, write

DERIVE = [sys.executable, "-m", "derive"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pipes")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_new_writes_a_working_model_and_never_overwrites(tmp_path):
    path = tmp_path / "mine.yaml"
    run("new", path)
    assert run_json("eval", path)["mtsf"] == 220
    path.write_text("mine")
    assert "--force" in refusal("new", path)
    assert path.read_text() == "mine"
    assert run("new", path, "--force").exit_code == 0


def test_export_replaces_only_its_own_unedited_file(tmp_path):
    path = tmp_path / "a.py"
    assert [run("export", name, "--out", path).exit_code for name in ("standby", "nandal")] == [0, 0]
    for own in (path.read_text() + "# my edit\n", "print(1)\n"):
        path.write_text(own)
        assert "--force" in refusal("export", "standby", "--out", path)
        assert path.read_text() == own
    assert run("export", "standby", "--out", path, "--force").exit_code == 0
    assert "not an ordinary file" in refusal("export", "standby", "--out", tmp_path, "--force")


def test_a_failed_build_leaves_earlier_output_whole(tmp_path):
    model, out = write(tmp_path, STANDBY), tmp_path / "out"
    run("build", model, "--out", out)
    before = snapshot(out)
    study = "studies: [{measure: mtsf, vary: lambda, values: [-1]}]\n"
    write(tmp_path, STANDBY.replace("theta: 2", "theta: 3") + study)
    assert "negative" in refusal("build", model, "k_out_of_n", "--out", out)
    assert snapshot(out) == before


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space left"), DeriveError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_write_that_fails_half_way_changes_nothing(failure, raised, tmp_path, monkeypatch):
    paths = [write(tmp_path, "old", name) for name in "ab"]
    before, calls = snapshot(tmp_path), []

    def chmod(path, mode):
        calls.append(path)
        if len(calls) == 2:
            raise failure

    monkeypatch.setattr(Path, "chmod", chmod)
    with pytest.raises(raised):
        files.write_files(dict.fromkeys(paths, "new"), force=True)
    assert snapshot(tmp_path) == before


def test_a_files_name_cannot_lead_outside_the_output(tmp_path):
    run("build", write(tmp_path, STANDBY, "...yaml"), "--out", tmp_path / "out")
    assert {path.parent for path in snapshot(tmp_path)} == {tmp_path, tmp_path / "out/model"}


@posix
def test_ctrl_c_ends_quietly(tmp_path):
    command = [*DERIVE, "build", "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline().startswith("... ")
        os.killpg(process.pid, signal.SIGINT)
        assert [line for line in process.stderr if not line.startswith("... ")] == []
    assert (process.returncode, snapshot(tmp_path)) == (130, {})


@posix
@pytest.mark.parametrize("arguments", [["show", "standby"], ["--help"]])
def test_a_closed_pipe_ends_quietly(arguments):
    with subprocess.Popen([*DERIVE, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("arguments", "heavy"), [("--help", "sympy numpy networkx flint jinja2 yaml"), ("eval nandal", "sympy numpy scipy")]
)
def test_start_up_imports_nothing_it_does_not_need(arguments, heavy):
    report = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "derive", *arguments.split()], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in report.stderr.splitlines()}
    assert "click" in imported
    assert imported.isdisjoint(heavy.split())


@pytest.mark.parametrize("blocked", ["a", "b", "c"])
def test_a_rename_that_fails_undoes_the_earlier_ones(blocked, tmp_path, monkeypatch):
    paths = [write(tmp_path, "old a", "a"), tmp_path / "new/folder/b", write(tmp_path, "old c", "c")]
    before, replace = snapshot(tmp_path), Path.replace

    def locked(source, target):
        if Path(target).name == blocked:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(DeriveError, match=f"{blocked}: cannot be written"):
        files.write_files(dict.fromkeys(paths, "new"), force=True)
    assert snapshot(tmp_path) == before
    assert not (tmp_path / "new").exists()


@posix
def test_the_umask_and_an_old_files_mode_are_kept(tmp_path):
    old, new = write(tmp_path, "old", "old"), tmp_path / "new"
    old.chmod(0o664)
    previous = os.umask(0o077)
    try:
        files.write_files({old: "text", new: "text"}, force=True)
    finally:
        os.umask(previous)
    assert [path.stat().st_mode & 0o777 for path in (old, new)] == [0o664, 0o600]


@posix
@pytest.mark.parametrize("exists", [True, False])
def test_a_link_stays_a_link(exists, tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    link.symlink_to(write(tmp_path, "old", "target") if exists else target)
    files.write_files({link: "new"}, force=True)
    assert (link.is_symlink(), target.read_text(), len(list(tmp_path.iterdir()))) == (True, "new", 2)


@posix
def test_a_worker_that_dies_ends_the_build(tmp_path):
    script = (
        "import multiprocessing, os; from derive import build; from derive.cli.main import main;"
        "multiprocessing.set_start_method('fork'); os.cpu_count = lambda: 2;"
        "build.contents = lambda *_: os._exit(9); main()"
    )
    command = [sys.executable, "-c", script, "build", "standby", "k_out_of_n", "--out", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, "died" in result.stderr, snapshot(tmp_path)) == (2, True, {})


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_redirected_export_is_utf8_whatever_the_console(encoding, tmp_path):
    text = "title: Système λ\n" + "".join(x for x in STANDBY.splitlines(True) if not x.startswith("title"))
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    source = subprocess.run([*DERIVE, "export", write(tmp_path, text)], capture_output=True, env=environment).stdout
    module = runpy.run_path(str(write(tmp_path, source, "exported.py")))
    assert ("Système λ" in module["__doc__"], round(module["mtsf"]())) == (True, 220)
