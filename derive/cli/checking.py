"""The commands that check: published formulas against the model, and the model against a simulation."""

from __future__ import annotations

from pathlib import Path

import click

from derive import resources
from derive.cli.console import FILE, json_option, open_model, say, say_json, settings_options, warn
from derive.errors import DeriveError

Texts = tuple[str, ...]


@click.command()
@click.argument("model")
@click.argument("claims", type=FILE, required=False)
@settings_options
@json_option
@click.option("--out", type=FILE, metavar="DIR", help="Also write verification.tex and verification.md to DIR.")
@click.option("--quick", is_flag=True, help="Give the verdicts alone, with no repairs and no simulation.")
def verify(
    model: str, claims: Path | None, values: Texts, laws: Texts, as_json: bool, out: Path | None, quick: bool
) -> None:
    """Give a verdict on each published formula and table cell.

    CLAIMS defaults to NAME.claims.yaml beside the model. The exit status is 1 unless every claim holds.
    """
    from derive.build import report, report_files, write_folder
    from derive.verify.claims import load_claims

    loaded = open_model(model, values, laws)
    file = claims or resources.claims_beside(resources.find_model(model))
    if claims is None and not file.is_file():
        raise DeriveError(f"there is no {file.name} beside the model; name a claims file")
    found = report(loaded, load_claims(file, loaded), simulation=not quick, repair=not quick)
    for path in write_folder(out, report_files(found)) if out else ():
        say(f"wrote {path}", err=True)
    if as_json:
        say_json([verdict.as_json() for verdict in found.verdicts])
    else:
        say(found.terminal())
    click.get_current_context().exit(int(any(verdict.verdict != "holds" for verdict in found.verdicts)))


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same numbers.")
@click.option("--events", type=int, help="About how many events to simulate. Default: 2000000.")
@click.option("--keep-ages", is_flag=True, help="Let every timer keep its age for as long as it runs.")
@json_option
def simulate(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    seed: int,
    events: int | None,
    keep_ages: bool,
    as_json: bool,
) -> None:
    """Estimate the measures by simulation, with 95% intervals.

    It runs any model, also one in which a timer continues while another runs.
    """
    from derive.render.text import aligned, json_number, number
    from derive.simulate import estimates as simulation

    loaded = open_model(model, values, laws, solvable=False)
    loaded = simulation.with_ageing_timers(loaded) if keep_ages else loaded
    names = list(map(loaded.measure_named, measures))
    estimates, doubts = simulation.simulate(
        loaded, seed, simulation.DEFAULT_EVENTS if events is None else events, names
    )
    warn(doubts)
    if as_json:
        say_json(
            {name: {key: json_number(x) for key, x in found._asdict().items()} for name, found in estimates.items()}
        )
    else:
        rows = [[name, *(number(x, 7) for x in found)] for name, found in estimates.items()]
        say(aligned([["measure", "estimate", "low (95%)", "high (95%)"], *rows]))


COMMANDS = (verify, simulate)
