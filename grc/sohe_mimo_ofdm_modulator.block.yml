# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_ofdm_modulator
label: Multi-User OFDM Modulator
category: '[SOHE MIMO]/Transmitting'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

asserts:
- ${ sohe_mimo.companion._check() }

templates:
    imports: from gnuradio import sohe_mimo
    make: sohe_mimo.ofdm_modulator(${format})

documentation: |-
    Puts the users' data on the elements of an OFDM frame, adds the pilots, and gives each user's time \
    samples with their cyclic prefixes. It feeds a Multipath MIMO Channel. For a radio use the \
    Transmitter, which adds a preamble too.

    Parameters:
    - Format: "automatic" is the flowgraph's OFDM Format. Or type a variable's ID.

    Ports:
    - in: user symbols, one complex for each user: the data elements of whole frames.
    - out: time samples, one complex for each user. A user's mean power is the share of the bins \
    that are used.

    Tags:
    A frame's tags pass on.

file_format: 1
