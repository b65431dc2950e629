"""Parse the command line."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from weakasym import __version__
from weakasym.cli.flags import COMMANDS, GROUPS, Command, spelled
from weakasym.cli.habits import hint_on_command, hint_on_flag, standard_words
from weakasym.printable import printable

_EXAMPLE = """\
To start:
  weakasym solve --flux "u^2/2" --initial "sin(x)" --domain -pi pi --time 2 --output u.png
  weakasym solve --equation "u_t + u*u_x = u_xx/50" --initial "sin(x)" --domain -pi pi --time 2
  weakasym examples red-light --output road.toml

Exit status: 0; 1 if a check fails or a run breaks down; 2 for bad input."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")

    def _print_message(self, message: str, file: Any = None) -> None:
        super()._print_message(printable(message, file), file)


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Parse the command line, or exit with status 2."""
    parser = _Parser(
        prog="weakasym",
        description="Solve and verify conservation laws u_t + H(u)_x = 0, on a line or a plane.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"weakasym {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            usage="%(prog)s [PROBLEM] [flags]",
            prog=f"weakasym {name}",
            allow_abbrev=False,
        )
        _add_flags(subparser, command)
    if not words or words[0] in ("-h", "--help", "--version"):
        return parser.parse_args(words)
    if words[0] not in COMMANDS:
        parser.error(f"{words[0]!r} is not a command{hint_on_command(words[0])}")
    arguments, extra = parser.parse_known_args([words[0], *standard_words(words[1:])])
    if extra:
        word = next((word for word in extra if word.startswith("--")), extra[0].strip())
        parser.error(f"{words[0]} does not take {word!r}{hint_on_flag(word, words[0])}")
    return arguments


def _add_flags(parser: argparse.ArgumentParser, command: Command) -> None:
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="an example's name, a TOML file, or a saved run; flags override it",
    )
    parser.add_argument(
        "--output",
        "--plot",
        "-o",
        action="append",
        metavar="FILE",
        help=f"write {', '.join(command.suffixes)}; may be repeated",
    )
    for heading, flags in GROUPS.items():
        group = parser.add_argument_group(heading)
        for name, options in flags.items():
            if name in command.flags:
                group.add_argument(spelled(name), **options)
