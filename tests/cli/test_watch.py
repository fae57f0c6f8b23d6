"""`build --watch` follows each save, and leaves a plain page behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.helpers import STANDBY, write


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_the_page_follows_saves_and_shows_mistakes(tmp_path):
    broken = STANDBY.replace("rate: lambda", "rate: <i>", 1)
    line = broken[: broken.index("<i>")].count("\n") + 1
    model, page = write(tmp_path, broken), tmp_path / "model/derivation.html"

    def shows(words):
        return lambda: page.is_file() and words in page.read_text() and "deriveBuilt" in page.read_text()

    command = [sys.executable, "-m", "derive", "build", model, "--to", "html", "--watch", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            until(shows(f"model.yaml:{line}: in the rate: cannot read &#39;&lt;i&gt;"))
            write(tmp_path, STANDBY.replace("theta: 2", "theta: 2.75"))
            until(shows("2.75"))
            assert 'role="alert"' not in page.read_text()
            write(tmp_path, broken)
            until(shows('role="alert"'))
            assert "2.75" in page.read_text()
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.stderr.read().count(f"model.yaml:{line}:") == 2
    assert ("2.75" in page.read_text(), "deriveBuilt" in page.read_text()) == (True, False)
    assert sorted(path.name for path in page.parent.iterdir()) == ["derivation.html", "model.py"]
