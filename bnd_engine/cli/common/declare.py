"""How a command declares its arguments and its example. Standard library only."""

from __future__ import annotations

from argparse import ArgumentTypeError
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .answer import Answer

Keywords = dict[str, Any]  # Keyword arguments, to be passed on whole.

# The usual first lines of an example. They give a user who has no files yet something to work on.
JAPAN_DEMO = "bnd demo --out japan.gpkg"
TOWN_DEMO = "bnd demo --congestion --out town.gpkg"
SAMPLE_FILES = "bnd samples --out samples"
RANDOM_INSTANCE = "bnd random --size 10 --out random"


class Option(NamedTuple):
    """An argument, as ``ArgumentParser.add_argument`` takes it."""

    flag: str
    keywords: Keywords


class Group:
    """Arguments under one heading of the help."""

    def __init__(self, title: str, *options: Option, description: str = "") -> None:
        self.title = title
        self.options = options
        self.description = description


class Example:
    """Command lines that run as they stand, in an empty folder. A test runs them all.

    Quote with double quotes, which the shells of Windows understand too.
    """

    def __init__(self, purpose: str, *lines: str) -> None:
        self.purpose = purpose
        self.lines = lines

    def __str__(self) -> str:
        return "\n  ".join([f"example: {self.purpose}", *self.lines])


class Command(NamedTuple):
    """A command's body takes the parsed arguments and a ``Console``, and returns an ``Answer``.

    Only the body of ``serve`` takes no console, and returns its exit status.
    """

    body: Callable[..., Answer | int]
    options: Sequence[Option | Group] = ()
    example: Example | None = None


def command(
    *options: Option | Group, example: Example | None = None
) -> Callable[[Callable[..., Answer | int]], Command]:
    """A decorator that makes a function the body of a command with these arguments."""
    return lambda body: Command(body, options, example)


def option(flag: str, metavar: str | tuple[str, ...], text: str, **keywords: object) -> Option:
    """An argument that takes a value. Its help ``text`` gives the unit, unless ``metavar`` does."""
    return _with_help(flag, text, metavar=metavar, **keywords)


def switch(flag: str, text: str) -> Option:
    """A flag that takes no value."""
    return _with_help(flag, text, action="store_true")


def choice_option(
    flag: str, choices: Sequence[str], text: str, default: str | None = None
) -> Option:
    """An argument that takes one of a few words."""
    return _with_help(flag, text, choices=choices, default=default)


def list_option(flag: str, metavar: str, text: str, nargs: str = "+", **keywords: object) -> Option:
    """An argument that takes several values, and may be repeated."""
    return option(flag, metavar, text, nargs=nargs, action="extend", default=[], **keywords)


def key_value_option(flag: str, metavar: str, text: str) -> Option:
    """A repeatable argument of the form KEY=VALUE."""
    return option(flag, metavar, text, type=_split_pair, action="append", default=[])


def _split_pair(text: str) -> tuple[str, str]:
    key, equals_sign, value = text.partition("=")
    if not equals_sign:
        raise ArgumentTypeError(f'"{text}" is not of the form KEY=VALUE')
    return key.strip(), value.strip()


def _with_help(flag: str, text: str, **keywords: object) -> Option:
    if keywords.get("default") not in (None, []):
        text += " (default: %(default)s)"
    return Option(flag, {"help": text, **keywords})
