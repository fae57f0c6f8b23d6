"""The commands that lead from a model to formulas, numbers and code."""

from __future__ import annotations

import math
from pathlib import Path

import click

from derive import resources
from derive.cli.console import (
    FILE,
    force_option,
    json_option,
    open_model,
    read_changes,
    save,
    say,
    say_json,
    settings_options,
    warn,
)
from derive.errors import DeriveError

Texts = tuple[str, ...]
_TARGETS_BY_SUFFIX = {".c": "c", ".prism": "prism", ".sm": "prism", ".pm": "prism"}


@click.command()
@click.argument("file", type=FILE, default="model.yaml")
@force_option
def new(file: Path, force: bool) -> None:
    """Write a commented starter model to FILE."""
    from derive.render.templates import render

    file = file if file.suffix or not file.name else file.with_suffix(".yaml")
    if file.is_file() and not force:
        raise DeriveError(f"{file} exists already; pass --force to replace it")
    save({file: render("starter.yaml")}, force)


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@settings_options
def check(models: Texts, values: Texts, laws: Texts) -> None:
    """Report every problem in each model, without solving it."""
    from derive.model.checks import regenerative_states

    failures = []
    for name in models:
        try:
            model = open_model(name, values, laws)
        except DeriveError as error:
            failures.append(error)
            continue
        warn(model.missing_values())
        states = f"{len(model.states)} states ({len(regenerative_states(model))} regenerative)"
        say(f"{model.name}: ok; {states}, {len(model.transitions)} transitions; measures: {', '.join(model.measures)}")
    if failures:
        raise DeriveError(problem for failure in failures for problem in failure.problems)


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option(
    "--level",
    "levels",
    type=click.IntRange(1, 3),
    multiple=True,
    help="1: in p_ij and mu_i. 2: in rates and g*. 3: in the parameters. Default: all.",
)
@click.option("--latex", is_flag=True, help="Print LaTeX, ready to paste.")
@click.option("--laplace", is_flag=True, help="Print the transforms N(s)/D(s): R*(s), A*(s) and so on.")
@click.option("--expand", is_flag=True, help="Multiply out N and D even if they are long.")
def show(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    levels: tuple[int, ...],
    latex: bool,
    laplace: bool,
    expand: bool,
) -> None:
    """Print closed forms, as N/D."""
    from derive.model.settings import tie_branches
    from derive.render.show import show as blocks
    from derive.solve.measures import is_linear

    loaded = tie_branches(open_model(model, values, laws))
    names = list(dict.fromkeys(map(loaded.measure_named, measures or loaded.measures)))
    if laplace:
        names = [name for name in names if name == "mtsf" or is_linear(loaded, name)]
        if not names:
            raise DeriveError("only the MTSF and measures that are linear in time() and count() have a transform")
    if not levels:
        # With no timers, level 2 is level 3.
        levels = (1, 2) if loaded.missing_laws() else (1, 2, 3) if loaded.timers else (1, 3)
    for position, (block, remark) in enumerate(blocks(loaded, names, levels, latex, expand, laplace)):
        warn([remark] if remark else [])
        say(("\n" if position else "") + block)


@click.command(name="eval")
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@json_option
def evaluate(model: str, measures: Texts, values: Texts, laws: Texts, as_json: bool) -> None:
    """Print the measures as numbers."""
    from derive.numeric.evaluate import precise_measures
    from derive.render.text import json_number, number

    loaded = open_model(model, values, laws)
    precise = precise_measures(loaded, list(dict.fromkeys(map(loaded.measure_named, measures))))
    results = {name: float(value) + 0.0 for name, value in precise.items()}
    lost = {
        name: x for name, x in precise.items() if x.is_finite() and x and not 1e-307 < abs(results[name]) < math.inf
    }
    warn([f"{name} is 0/0 at these values" for name, value in results.items() if math.isnan(value)])
    if as_json:
        warn([f"{name} is {value:.9e}, outside the range of floating point" for name, value in lost.items()])
        say_json({name: json_number(value) for name, value in results.items()})
    else:
        width = max(map(len, results))
        say(
            "\n".join(
                f"{name:<{width}}  {f'{lost[name]:.9e}' if name in lost else number(x)}" for name, x in results.items()
            )
        )


@click.command()
@click.argument("models", metavar="[MODEL]...", nargs=-1)
@settings_options
@click.option("--out", type=FILE, default="output", show_default=True, metavar="DIR", help="Write to DIR/NAME/.")
@click.option("--pdf", is_flag=True, help="Also compile the documents with pdflatex.")
def build(models: Texts, values: Texts, laws: Texts, out: Path, pdf: bool) -> None:
    """Write each model's derivation, module and verification report.

    With no MODEL, the bundled papers are built. Claims are read from NAME.claims.yaml beside the model.
    """
    from derive.build import Request, contents_of_all, write_folder, write_pdfs
    from derive.model.checks import warnings

    files = list(map(resources.find_model, models)) or [resources.bundled_models()[x] for x in resources.papers()]
    requests: dict[str, Request] = {}
    for request in (Request(file, *read_changes(values, laws)) for file in dict.fromkeys(files)):
        model, _ = request.load()
        if requests.setdefault(model.name, request) is not request:
            raise DeriveError(f"two models are called '{model.name}', so one would overwrite the other's folder")
        warn([*warnings(model), *(f"{problem} (what needs it is left out)" for problem in model.missing_values())])
    # Nothing is written until everything has been derived.
    folders = zip(requests, contents_of_all(list(requests.values())), strict=True)
    paths = [path for name, texts in folders for path in write_folder(out / name, texts)]
    say("\n".join(f"wrote {path}" for path in paths))
    for path in write_pdfs(paths) if pdf else ():
        say(f"wrote {path}")


@click.command()
@click.argument("model")
@settings_options
@click.option("--out", type=FILE, help="The file to write. Default: standard output.")
@click.option(
    "--to",
    "target",
    type=click.Choice(["python", "c", "prism"], case_sensitive=False),
    help="Default: by the file's suffix, else python.",
)
@click.option("--compiled", is_flag=True, help="Python: use Numba ufuncs, on every core.")
@click.option("--parametric", is_flag=True, help="PRISM: leave the constants open.")
@force_option
def export(
    model: str,
    values: Texts,
    laws: Texts,
    out: Path | None,
    target: str | None,
    compiled: bool,
    parametric: bool,
    force: bool,
) -> None:
    """Write the measures as Python or C, or the model for PRISM."""
    from derive.render.export import export as exported

    target = target or _TARGETS_BY_SUFFIX.get(out.suffix.lower() if out else "", "python")
    source, beside, remarks = exported(open_model(model, values, laws), target, compiled, parametric)
    warn(remarks)
    if out is None:
        say(source.rstrip("\n"))
    else:
        save({out.parent / (out.stem + suffix): text for suffix, text in beside.items()} | {out: source}, force)


COMMANDS = (new, check, show, evaluate, build, export)
