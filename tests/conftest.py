# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
from pathlib import Path

import pytest


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data_dir():
    """Other people's measurements, which are not part of the repository."""
    folder = os.environ.get("SOHE_MIMO_DATA")
    if not folder:
        pytest.skip("SOHE_MIMO_DATA does not name the folder of measured data")
    return Path(folder)
