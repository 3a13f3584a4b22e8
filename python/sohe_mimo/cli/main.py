# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the command, runs it, and turns bad input into one line and exit status 2."""

import argparse
import contextlib
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import __version__, _signals
from .._native import InputError

PROGRAM = "sohe-mimo"
BAD_INPUT = 2

# Each is a module of this package with add_arguments(parser) and run(args). Only the one that is
# asked for is imported.
COMMANDS = {
    "demo": "watch a simulated link live",
    "simulate": "measure BER, MSE and spectral efficiency by Monte Carlo",
    "decode": "turn a recording into symbols, bits and statistics",
    "transmit": "send the users' waveforms from a USRP, or write them as a recording",
    "receive": "receive from a USRP or a simulated one, and show each user's BER live",
    "monitor": "follow a published link, or sum up and plot its log",
    "paper": "draw the paper's figures",
    "bench": "measure speed beside peers",
    "doctor": "check this installation",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{PROGRAM}: error: {message} (see `{self.prog} --help`)\n")


def _parser(wanted: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=PROGRAM, description="A multi-user MIMO receiver for arrays with 1-3 bit ADCs."
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # An abbreviation that works today could turn ambiguous with the next option.
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name == wanted:
            module = import_module(f".{name}", __package__)
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """Makes `--ebn0 -5,0,5` one word, as argparse would take the list for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory: use fewer antennas or shorter frames"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def _reserve_stdout() -> None:
    """Sends what C++ code prints to stderr, as GNU Radio logs to stdout and would spoil --json."""
    # The number of a stream that was closed would go to the next file, and its text with it.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    sys.stderr = sys.stderr or os.fdopen(2, "w", closefd=False)
    if sys.stdout is sys.__stdout__:
        sys.stdout = os.fdopen(os.dup(1), "w", buffering=1, errors="backslashreplace")
        os.dup2(2, 1)


def _run(words: list[str]) -> int:
    try:
        args = _parser(words[0] if words else None).parse_args(words)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except (InputError, OSError, MemoryError) as error:
        with contextlib.suppress(OSError):  # The terminal has hung up.
            print(f"{PROGRAM}: error: {_describe(error)}", file=sys.stderr)
        return BAD_INPUT
    finally:
        try:
            sys.stdout.flush()
        except OSError:  # Python would try again at its exit, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    words = _attach_negative_values(sys.argv[1:] if argv is None else argv)
    _reserve_stdout()
    logging.basicConfig(format=f"{PROGRAM}: %(message)s")
    warnings.showwarning = lambda message, *_: logging.getLogger("sohe_mimo").warning("%s", message)
    return _signals.run(lambda: _run(words))
