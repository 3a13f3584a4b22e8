# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_framer
label: Framer
category: '[SOHE MIMO]'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.frame_format()
    options: [sohe_mimo.frame_format(), frame_format]
    option_labels: [default, frame_format]
-   id: input
    label: Input
    dtype: enum
    default: bytes
    options: [bytes, bits]
    option_labels: [Bytes, Bits]

inputs:
-   domain: stream
    dtype: byte
    multiplicity: ${ format.users }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users }

asserts:
- ${ isinstance(format, sohe_mimo.frame_format) }

templates:
    imports: from gnuradio import sohe_mimo
    make: sohe_mimo.framer(${format}, input='${input}')

documentation: |-
    Frames the users' own data: the counterpart of Demapper. A user whose input ends sends zero \
    bits until every input has ended and the last frame is full.

    Parameters:
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - Input: bytes, most significant bit first, or one bit in each byte.

    Ports:
    - in: a byte stream for each user.
    - out: user symbols, one complex for each user, pilots included.

    Tags:
    Writes frame, the frame's number. Input tags are dropped.

file_format: 1
