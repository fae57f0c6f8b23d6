"""Users' files and earlier output survive, and interruptions end quietly."""

import os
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
