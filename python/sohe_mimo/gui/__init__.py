# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt displays. Each is a sink block, whose `widget` goes into a layout.

A display asks its sink for fresh data a few times a second, and the sink drops the rest without
entering Python. So a slow or frozen window never slows the flowgraph.
"""

from ._antennas import antenna_sink
from ._ber import ber_sink
from ._channel import channel_sink
from ._constellation import constellation_sink
from ._dashboard import dashboard
from ._direction import direction_sink
from ._sinr import sinr_sink
from ._status import status_sink

__all__ = [
    "antenna_sink",
    "ber_sink",
    "channel_sink",
    "constellation_sink",
    "dashboard",
    "direction_sink",
    "sinr_sink",
    "status_sink",
]
