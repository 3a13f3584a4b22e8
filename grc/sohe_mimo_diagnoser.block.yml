# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_diagnoser
label: Diagnoser
category: '[SOHE MIMO]/Monitoring'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'
-   id: sps
    label: Samples/Symbol
    dtype: raw
    default: '4'
-   id: seed
    label: Payload Seed
    dtype: raw
    default: None
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: correct
    label: Correct
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: interval
    label: Interval (s)
    dtype: real
    default: '1.0'
    hide: part
-   id: interference
    label: Reject Interference
    dtype: string
    default: auto
    options: [auto, 'off']
    hide: ${ 'part' if interference == 'auto' else 'none' }
-   id: motion
    label: Follow Motion
    dtype: string
    default: auto
    options: [auto, 'off']
    hide: ${ 'part' if motion == 'auto' else 'none' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }
    multiplicity: ${ __import__('gnuradio.sohe_mimo').sohe_mimo.companion._field('antennas', antennas='8') and 1 }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }
    hide: ${ not correct }
-   domain: message
    id: status
    optional: true

asserts:
- ${ sohe_mimo.companion._check() }
- ${ sps is None or 1 <= sps <= 64 }
- ${ 0 <= interval <= 1e6 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.diagnoser(
            ${format},
            ${antennas},
            sps=${sps},
            seed=${seed},
            sample_rate=${sample_rate},
            correct=${correct},
            interval=${interval},
            interference=${interference},
            motion=${motion},
        )

documentation: |-
    Looks at the antennas' samples now and then, and names what is wrong with the link: an antenna \
    or a user out of step or unheard, a wrong sample rate or setting, swapped I and Q, a spur, \
    clipping. Connect it to the radio's source, and its status to a QT GUI Link Status.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Antennas: from the number of users to 1024.
    - Samples/Symbol: as for Frame Sync, or None for aligned frames.
    - Payload Seed: that of the sender's Frame Source, or None for any other data.
    - Sample Rate (Hz): for figures in Hz. 0 if unknown.
    - Correct: adds an output, without rate errors, mirroring, skew between antennas and tones.
    - Interval (s): the least time between two looks.
    - Reject Interference: as in the receiver. An interferer that it rejects is no fault.
    - Follow Motion: likewise.

    Ports:
    - in: antenna samples, one complex for each antenna.
    - out: the same, corrected.
    - status: after each look, a dictionary: diagnosis, with one finding a line, and voided, the \
    users whose EVM and SINR mean nothing.

file_format: 1
