# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_packet_decoder
label: Packet Decoder
category: '[SOHE MIMO]/Receiving'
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
-   id: test_packet_bytes
    label: Test Packet Bytes
    dtype: int
    default: '0'
    hide: ${ 'none' if test_packet_bytes else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
-   id: from_start
    label: From Start
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if from_start else 'part' }
-   id: frame_samples
    label: Frame Samples
    dtype: int
    default: '0'
    hide: part
-   id: queue_packets
    label: Queue Packets
    dtype: int
    default: '1024'
    hide: part
-   id: max_wait
    label: Max Wait (s)
    dtype: real
    default: '1.0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

outputs:
-   label: symbols
    domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }
    optional: true
-   domain: message
    id: out
    multiplicity: ${ (len(format.allocations) if format.waveform == 'nr' else format.users) if format else 1 }
    optional: true

asserts:
- |-
    ${ sohe_mimo.companion._check(lambda: sohe_mimo.packet_decoder(format, code, test_packet_bytes=test_packet_bytes, seed=seed, frame_samples=frame_samples, queue_packets=queue_packets, max_wait=max_wait)) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.packet_decoder(
            ${format},
            ${code},
            test_packet_bytes=${test_packet_bytes},
            seed=${seed},
            from_start=${from_start},
            frame_samples=${frame_samples},
            queue_packets=${queue_packets},
            max_wait=${max_wait},
        )

documentation: |-
    Decodes the packets of a Packet Encoder or Packet Source from a receiver's symbols. Each user's \
    packets come out in order, and only if they pass their CRC-32. Those that are missing are \
    counted: connect a BER Monitor to see packet error ratio and goodput.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Code Rate: of the convolutional code. Give both ends the same. With an NR Format it is \
    "blocks", for transport blocks as they are, or "packets", for packets within them.
    - Test Packet Bytes: the Packet Bytes of a Packet Source that sends test packets; 0 for any \
    other traffic. With it, losses and BER are exact even when nothing can be decoded.
    - Seed: of those test packets.
    - From Start: the receiver was listening when the sender began, so packets before the first \
    one heard count as lost.
    - Frame Samples: a frame's air time, for goodput; 0 for the format's own samples, without a \
    radio's preamble and oversampling.
    - Queue Packets: how many PDUs may wait at a block that reads them.
    - Max Wait (s): how long to wait for room there, before that user's packets are dropped. With \
    0, a slow reader never holds up a radio.

    Ports:
    - in: user symbols, one complex for each user, in whole frames.
    - symbols: the same symbols with the counts, for a BER Monitor.
    - out: each user's PDUs, with the metadata user and sequence.

    Tags:
    Reads frame, and the soft bits' tags as Demapper does. Writes packets and sent_labels.

file_format: 1
