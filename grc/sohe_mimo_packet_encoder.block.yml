# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_packet_encoder
label: Packet Encoder
category: '[SOHE MIMO]/Transmitting'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: code
    label: Code Rate
    dtype: string
    default: 1/2
    options: [1/2, 2/3, 3/4, 5/6, blocks, packets]
-   id: queue_bytes
    label: Queue Bytes
    dtype: int
    default: '4194304'
    hide: part
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }

inputs:
-   domain: message
    id: in
    multiplicity: ${ (len(format.allocations) if format.waveform == 'nr' else format.users) if format else 1 }
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

asserts:
- |-
    ${ sohe_mimo.companion._check(lambda: sohe_mimo.packet_encoder(format, code, queue_bytes=queue_bytes, frames=frames)) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.packet_encoder(
            ${format},
            ${code},
            queue_bytes=${queue_bytes},
            frames=${frames},
        )

documentation: |-
    Sends each user's PDUs as coded packets, for a Packet Decoder. A packet holds 1 to 65,535 \
    bytes, and may span frames. A user with nothing to send sends filler, so frames never pause. \
    With no radio to set their pace, put a Throttle after this block.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Code Rate: of the convolutional code. Give both ends the same. With an NR Format it is \
    "blocks", for transport blocks as they are, or "packets", for packets within them.
    - Queue Bytes: what may wait for each user. A PDU that does not fit is logged and dropped.
    - Frames: how many to send; 0 for no end.

    Ports:
    - in: each user's PDUs of bytes, as from a Socket PDU. Their metadata is not sent. One that is \
    empty, too long or not of bytes is logged and dropped. A user may be left unconnected.
    - out: user symbols, one complex for each user.

    Tags:
    Writes frame, the frame's number, on its first item.

file_format: 1
