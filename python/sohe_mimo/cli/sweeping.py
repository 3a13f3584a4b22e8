# SPDX-License-Identifier: GPL-3.0-or-later
"""What `simulate` and `paper` share: own detectors, workers, the progress bar and resuming."""

from __future__ import annotations

import argparse
import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from .._signals import Interrupted
from ..sweep.journal import Journal
from ..sweep.runner import Result, Sweep
from ..sweep.search import Search
from ..sweep.workers import choose_workers
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--own-detector",
        action="append",
        default=[],
        metavar="FILE.py:FUNCTION",
        help="add a detector of your own, whose function takes (channel, noise_power, adc) and "
        "returns the weights or the symbols; may be repeated",
    )
    group = parser.add_argument_group("running")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs",
        type=options.whole_number(1, 4096),
        metavar="N",
        help="flowgraphs at a time (default: one a core)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument(
        "--resume",
        type=Path,
        metavar="FILE",
        help="keep progress in FILE for good, so that a later sweep can add points or frames "
        "(default: in the user's cache, until this sweep has finished)",
    )


@contextlib.contextmanager
def running(sweep: Sweep | Search, args: argparse.Namespace) -> Iterator[Iterator[Result]]:
    """Gives the results. The cached progress is dropped only if the caller's block succeeds."""
    with contextlib.closing(choose_workers(args.scheduler, args.jobs)) as workers:
        journal = Journal(args.resume) if args.resume else _cached_journal(sweep)
        if journal.knows(sweep.names):
            print(f"Resuming from {journal.path}", file=sys.stderr)
        if unused := journal.unused(sweep.names):
            print(
                f"{journal.path} holds {unused} chunks from other settings or another version; "
                "they are kept but not used",
                file=sys.stderr,
            )
        shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        try:
            with tqdm(total=1.0, bar_format=shape, leave=False, disable=None, miniters=0) as bar:
                yield sweep.run(workers, journal, lambda: bar.update(sweep.progress() - bar.n))
        except Interrupted:
            if journal.path:
                print("Interrupted. Run the same command again to resume.", file=sys.stderr)
            raise
    if journal.path and not args.resume:
        journal.path.unlink(missing_ok=True)


def say(line: str) -> None:
    """Prints on stdout at once, clear of the progress bar."""
    tqdm.write(line, sys.stdout)
    sys.stdout.flush()


def _cached_journal(sweep: Sweep | Search) -> Journal:
    name = hashlib.sha256("".join(sweep.names).encode()).hexdigest()[:16]
    try:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sohe_mimo"
        cache.mkdir(parents=True, exist_ok=True)
        return Journal(cache / f"sweep-{name}.jsonl", is_cache=True)
    except (OSError, RuntimeError, ValueError) as error:
        print(f"Progress is not kept without --resume: {error}", file=sys.stderr)
        return Journal()
