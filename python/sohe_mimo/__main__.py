# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets `python -m gnuradio.sohe_mimo` stand for the `sohe-mimo` command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
