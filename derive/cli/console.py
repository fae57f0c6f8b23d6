"""What all commands share: reading the model with its options, printing, and progress."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from derive import progress, resources

if TYPE_CHECKING:
    from derive.model.records import CheckedModel, Setting

Command = Callable[..., Any]
Texts = tuple[str, ...]
_KEEP_AGES = "derive.keep_ages"
FILE = click.Path(path_type=Path)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
force_option = click.option("--force", is_flag=True, help="Replace a file that may hold your own work.")


class Progress:
    """Shows the library's reports once work has lasted a second: in place on a terminal, else now and then."""

    def __init__(self) -> None:
        self.is_terminal, self.shown = sys.stderr.isatty(), False
        self.due = time.monotonic() + (1 if self.is_terminal else 3)

    def __call__(self, message: str) -> None:
        """Show the message, if one is due."""
        if time.monotonic() >= self.due:
            self.due, self.shown = time.monotonic() + (0.1 if self.is_terminal else 3), self.is_terminal
            click.echo(f"\r{message[:76]:<76}\r" if self.is_terminal else f"... {message}\n", err=True, nl=False)

    def clear(self) -> None:
        """Wipe the progress line, so that other output starts on a clean one."""
        if self.shown:
            click.echo(f"\r{'':<76}\r", err=True, nl=False)
            self.shown = False


class Remarks:
    """Prints each of the library's remarks once, on standard error."""

    def __init__(self) -> None:
        self.said: set[str] = set()

    def __call__(self, text: str) -> None:
        """Print the remark, unless it was printed before."""
        if text not in self.said:
            self.said.add(text)
            say(f"note: {text}", err=True)


def say(text: str = "", err: bool = False) -> None:
    """Print a result, or with `err` a message."""
    if isinstance(meter := progress.listener.get(), Progress):
        meter.clear()
    click.echo(text, err=err)


def say_file(text: str) -> None:
    """Print what users redirect to a file, such as source code, in UTF-8 whatever the console's encoding."""
    if sys.stdout.isatty():
        say(text)
    else:
        click.echo(text.encode(errors="replace"))


def say_json(data: Any) -> None:
    """Print a result as JSON."""
    say(json.dumps(data, indent=2, allow_nan=False))


def warn(messages: Sequence[object]) -> None:
    """Print the first warnings, and count the rest."""
    for message in messages[:20]:
        say(f"warning: {message}", err=True)
    if len(messages) > 20:
        say(f"warning: and {len(messages) - 20} more", err=True)


def save(files: Mapping[Path, str | bytes], force: bool) -> None:
    """Write all the files or none, and name them."""
    from derive.files import write_files

    write_files(files, force)
    for path in files:
        say(f"wrote {path}", err=True)


def settings_options(command: Command) -> Command:
    """Give a command --set, --law and --keep-ages."""
    help_set = "Change a parameter, as in lambda=0.2 or 'q=1 - p'. Repeatable."
    help_law = "Change a timer's law, as in 'g=weibull(2, theta)'. Repeatable."
    command = click.option(
        "--keep-ages",
        is_flag=True,
        expose_value=False,
        callback=lambda context, _, value: context.meta.__setitem__(_KEEP_AGES, value),
        help="Let every timer keep its age for as long as it runs. This changes the model.",
    )(command)
    command = click.option("--law", "laws", multiple=True, metavar="TIMER=LAW", help=help_law)(command)
    return click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help=help_set)(command)


def keeps_ages() -> bool:
    """Whether the running command was given --keep-ages."""
    return bool(click.get_current_context().meta.get(_KEEP_AGES))


def read_changes(values: Sequence[str], laws: Sequence[str]) -> tuple[list[Setting], list[Setting]]:
    """The texts of --set and of --law as settings."""
    from derive.model.settings import read_setting

    return [read_setting(text, "--set") for text in values], [read_setting(text, "--law") for text in laws]


def open_model(name: str, values: Sequence[str], laws: Sequence[str]) -> CheckedModel:
    """The model that a command names, with the command's changes. Its warnings are printed."""
    from derive.model.checks import warnings
    from derive.model.reader import load_model

    model = load_model(resources.find_model(name), *read_changes(values, laws))
    warn(warnings(model))
    if keeps_ages():
        from derive.model.records import with_ageing_timers

        return with_ageing_timers(model)
    return model
