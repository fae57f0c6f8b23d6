"""Runs the benchmarks, and prints their tables as Markdown."""

from __future__ import annotations

import platform
from importlib import import_module
from importlib.metadata import version
from os import cpu_count

import click

from benchmarks.timing import cap_memory

PARTS = ("derivation", "scale", "large", "hard", "arrays", "commands")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
def main(parts: tuple[str, ...]) -> None:
    """Run some parts, or all. No process may take more than 6 GB."""
    cap_memory()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("python-flint", "sympy", "numpy", "numba", "stormpy"))
    click.echo(f"{platform.machine()}, {cpu_count()} cores, Python {platform.python_version()}, {libraries}")
    for part in parts or PARTS:
        click.echo(f"\n## {part}\n")
        import_module(f"benchmarks.{part}").run()


if __name__ == "__main__":
    main()
