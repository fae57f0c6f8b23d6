"""The commands and the code in the README and the docs run, and print what the pages show."""

import doctest
import os
import re
import shlex
import shutil

import pytest

from derive.render.pdf import compile_document
from tests.helpers import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda x: x.name)
def test_commands(page, tmp_path, monkeypatch):
    """A block whose first line is a comment with a file's name is that file. Shown output must appear, in order."""
    monkeypatch.chdir(tmp_path)
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if name := re.match(r"(?:#|%|//) (\S+\.(?:yaml|tex|prism))\n", block):
            (tmp_path / name[1]).write_text(block)
        for example in re.split(r"(?m)^\$ ", block)[1:] if kind == "console" else ():
            command, *shown = example.splitlines()
            if "--pdf" in command and not shutil.which("pdflatex") and not os.environ.get("CI"):
                continue
            for pdf in re.findall(r"verify (\S+)\.pdf", command):  # The page gives its source.
                if not shutil.which("pdflatex") and not os.environ.get("CI"):
                    pytest.skip("pdflatex is not installed")
                (tmp_path / f"{pdf}.pdf").write_bytes(compile_document(tmp_path / f"{pdf}.tex").pdf)
            result = run(*shlex.split(command)[1:])
            assert result.exit_code == 0 or (result.exit_code == 1 and " verify " in command), result.output
            lines = iter(line.strip() for line in result.output.splitlines())
            assert [line for line in shown if line.strip() not in ("...", "") and line.strip() not in lines] == []


def test_the_api_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/api.md").read_text().replace("```", "")
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "api.md", None, 0))
    assert (results.failed, results.attempted > 5) == (0, True)


def anchors(page):
    """The anchors that GitHub makes of a page's headings."""
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
