# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_packet_source
label: Packet Source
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
-   id: packet_bytes
    label: Packet Bytes
    dtype: int
    default: '200'
-   id: files
    label: Files
    dtype: raw
    default: '[]'
    hide: ${ 'none' if files else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }
-   id: first_frame
    label: First Frame
    dtype: int
    default: '0'
    hide: ${ 'none' if first_frame else 'part' }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

asserts:
- |-
    ${ sohe_mimo.companion._check(lambda: sohe_mimo.packet_source(format, code, packet_bytes, seed=seed, frames=frames, first_frame=first_frame)) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.packet_source(
            ${format},
            ${code},
            packet_bytes=${packet_bytes},
            files=${files},
            seed=${seed},
            frames=${frames},
            first_frame=${first_frame},
        )

documentation: |-
    Sends seeded test packets back to back, or a file for each user, for a Packet Decoder. It does \
    not throttle.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Code Rate: of the convolutional code. Give both ends the same. With an NR Format it is \
    "blocks", for transport blocks as they are, or "packets", for packets within them.
    - Packet Bytes: the payload of each packet, from 1 to 65,535.
    - Files: a path for each user, such as ["a.txt", "b.txt"], to send in place of test packets. \
    Users after the last are idle. The stream ends after the longest file.
    - Seed: of the test packets.
    - Frames: how many to send at most; 0 for no limit.
    - First Frame: the number of the first.

    Ports:
    - out: user symbols, one complex for each user.

    Tags:
    Writes frame, the frame's number, on its first item.

file_format: 1
