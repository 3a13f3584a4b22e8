# SPDX-License-Identifier: GPL-3.0-or-later
"""help() explains every argument of the receiver's blocks and values."""

import re

import pytest
from gnuradio import sohe_mimo

NAMES = """adc air frame_format frame_source framer gaussian_source channel_model demapper quantizer
channel_estimator equalizer receiver dequantizer code_packer code_unpacker"""


@pytest.mark.parametrize("name", NAMES.split())
def test_each_argument_has_a_line(name):
    made = getattr(sohe_mimo, name)
    arguments = set(re.findall(r", (\w+): ", made.__init__.__doc__))
    assert arguments
    assert arguments <= set(re.findall(r"^(\w+): ", made.__doc__, re.MULTILINE))
