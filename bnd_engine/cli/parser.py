"""Parses a command line, and lays out the help. Standard library only."""

from __future__ import annotations

import textwrap
from argparse import SUPPRESS, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module

from .. import __version__
from ..support.requirements import lacking_packages
from .commands import COMMANDS, COMMANDS_BY_STEP, Listing
from .common.declare import Command, Example, Group, option, switch

_TAGLINE = "With this budget, which roads should we build?"
_FIRST_STEPS = Example(
    "solve the Japan sample, and write a report on it",
    "bnd demo --out japan.gpkg",
    "bnd report japan.gpkg --out report.html",
)
_HELP_WIDTH = 78  # What argparse takes of a terminal of 80 columns.

# These commands run, and can say what is wrong, even if the required packages are missing.
_COMMANDS_WITHOUT_PACKAGES = ("diagnose", "serve")

_OPTIONS_OF_EVERY_COMMAND = (
    switch("--json", "print one JSON object and nothing else"),
    option("--supervised", "FOLDER", SUPPRESS),
)


def parse(argv: Sequence[str]) -> Namespace:
    """The arguments, with the ``command``'s name, its ``body`` and the ``lacking_packages``.

    If a package is lacking, nothing more is parsed and there is no body. Only the named command's
    module is imported, so that ``bnd --help`` waits for no package.
    """
    parser, command_parsers = _outline()

    name = argv[0] if argv else None
    if name in COMMANDS:
        lacking = [] if name in _COMMANDS_WITHOUT_PACKAGES else lacking_packages()
        if lacking:
            return Namespace(command=name, lacking_packages=lacking)
        _fill_in(command_parsers[name], _load(COMMANDS[name]))

    return parser.parse_args(argv)


def _outline() -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    """The parser of ``bnd``, and one for each command that has no arguments yet."""
    parser = ArgumentParser(
        prog="bnd",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=f"{_TAGLINE}\n\n{_command_list()}",
        epilog=f"bnd COMMAND --help gives a command's arguments.\n\n{_FIRST_STEPS}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"bnd {__version__}")

    # argparse cannot group commands under headings, so its own list of them is hidden.
    subparsers = parser.add_subparsers(
        prog="bnd", dest="command", required=True, metavar="COMMAND", help=SUPPRESS
    )
    command_parsers = {}
    for listing in COMMANDS.values():
        command_parsers[listing.name] = subparsers.add_parser(
            listing.name,
            description=listing.summary,
            allow_abbrev=False,
            formatter_class=RawDescriptionHelpFormatter,
        )
    return parser, command_parsers


def _command_list() -> str:
    name_width = max(map(len, COMMANDS))
    paragraphs = []
    for heading, listings in COMMANDS_BY_STEP.items():
        lines = [f"  {listing.name:<{name_width}}  {listing.summary}" for listing in listings]
        paragraphs.append("\n".join([heading, *lines]))
    return "\n\n".join(paragraphs)


def _load(listing: Listing) -> Command:
    module = import_module(f".{listing.module}", __package__)
    return getattr(module, listing.name.replace("-", "_"))


def _fill_in(parser: ArgumentParser, command: Command) -> None:
    """Give a command's parser its body, its arguments and its example."""
    parser.set_defaults(body=command.body, lacking_packages=())
    if command.example is not None:
        parser.epilog = str(command.example)

    for declared in (*command.options, *_OPTIONS_OF_EVERY_COMMAND):
        if isinstance(declared, Group):
            _add_group(parser, declared)
        else:
            parser.add_argument(declared.flag, **declared.keywords)


def _add_group(parser: ArgumentParser, group: Group) -> None:
    # The formatter that leaves an example's lines as they are does not wrap this text either.
    description = textwrap.fill(group.description, _HELP_WIDTH - 2) or None
    section = parser.add_argument_group(group.title, description)
    for member in group.options:
        section.add_argument(member.flag, **member.keywords)
