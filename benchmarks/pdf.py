"""Typesets manuscripts, and compares the verdicts from each PDF with those from its source.

    python -m benchmarks.pdf --folder /tmp/typeset --by cm --by libreoffice papers/*.tex

The model of NAME.tex or NAME_wrong.tex is NAME.yaml beside it. PDFs that are in the folder already are used again.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path

import click

from benchmarks.pdf_forms import printed_form
from benchmarks.pdf_producers import PRODUCERS
from derive.build import report
from derive.errors import DeriveError
from derive.model.reader import load_model
from derive.verify.papers import read_manuscript
from derive.verify.source.reading import open_manuscript

_NO_ACCUSATION = ("holds", "not-checked")


def verdicts(model: Path, paper: Path) -> Counter[tuple[str, str]]:
    """How often each quantity gets each verdict. A paper that is refused gets none."""
    loaded = load_model(model)
    try:
        found = report(loaded, read_manuscript(open_manuscript(paper), loaded), simulation=False, repair=False)
    except DeriveError:
        return Counter()
    return Counter((_name(x.quantity) if x.verdict != "not-checked" else "", x.verdict) for x in found.verdicts)


def _name(quantity: str) -> str:
    """A quantity without the differences between ways to write the same LaTeX, such as the order of its scripts."""
    return printed_form(quantity).replace("overline", "bar").replace("ϕ", "φ")


def compared(source: Counter[tuple[str, str]], printed: Counter[tuple[str, str]]) -> Counter[str]:
    """The counts of one row of the table. Only what the source settles is counted, or what the PDF adds to that."""
    settled = Counter({key: count for key, count in source.items() if key[1] != "not-checked"})
    added = printed - source
    return Counter(
        papers=1,
        settled=settled.total(),
        same=(settled & printed).total(),
        accused=sum(count for (_, verdict), count in added.items() if verdict not in _NO_ACCUSATION),
        approved=sum(count for (_, verdict), count in added.items() if verdict == "holds"),
    )


@click.command()
@click.argument("papers", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--by", "producers", multiple=True, type=click.Choice(list(PRODUCERS)), help="All by default.")
@click.option("--folder", required=True, type=click.Path(path_type=Path), help="Where the PDFs are kept.")
def main(papers: tuple[Path, ...], producers: tuple[str, ...], folder: Path) -> None:
    """Print a table with a row for each producer. What differs goes to standard error."""
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for paper in papers:
        model = paper.with_name(paper.stem.removesuffix("_wrong") + ".yaml")
        for producer in producers or PRODUCERS:
            own = folder / f"{paper.stem}-{producer}"
            if not (own / "paper.pdf").exists():
                own.mkdir(parents=True, exist_ok=True)
                PRODUCERS[producer](paper, own)
            source = next(path for suffix in (".tex", ".docx", ".md") if (path := own / f"paper{suffix}").exists())
            expected, found = verdicts(model, source), verdicts(model, own / "paper.pdf")
            totals[producer] += compared(expected, found)
            if expected != found:
                click.echo(f"{own.name}: lost {dict(expected - found)}, added {dict(found - expected)}", err=True)
    click.echo(
        "| Producer | Papers | Verdicts | The same | New accusations | New approvals |\n|---|--:|--:|--:|--:|--:|"
    )
    for name, row in {**totals, "all": sum(totals.values(), Counter())}.items():
        share = f"{row['same'] / max(1, row['settled']):.1%}"
        click.echo(f"| {name} | {row['papers']} | {row['settled']} | {share} | {row['accused']} | {row['approved']} |")


if __name__ == "__main__":
    main()
