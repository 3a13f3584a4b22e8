# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each `./run bench` command that stands above tables in a page, and replaces those tables.

./run python benchmarks/refresh.py docs/performance.md
"""

import argparse
import re
import shlex
import subprocess
from pathlib import Path

RUN = Path(__file__).parents[1] / "run"
# A code block of one command, and the tables after it.
MEASURED = re.compile(r"(```sh\n\./run bench (.*)\n```\n)(?:\n(?:\|.*\n)+)+")


def refresh(page: Path, only: str, options: list[str]) -> None:
    for found in MEASURED.finditer(page.read_text()):
        if not re.search(only, found[2]):
            continue
        command = [str(RUN), "bench", *shlex.split(found[2], comments=True), *options]
        processor, tables = subprocess.check_output(command, text=True).split("\n", 1)
        page.write_text(page.read_text().replace(found[0], found[1] + tables))
        print(f"{found[2]}: {processor}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", type=Path, nargs="+")
    parser.add_argument("--seconds", help="in place of each command's own")
    parser.add_argument("--only", default="", help="a pattern that the commands to run must hold")
    args = parser.parse_args()
    for path in args.pages:
        refresh(path, args.only, ["--seconds", args.seconds] if args.seconds else [])
