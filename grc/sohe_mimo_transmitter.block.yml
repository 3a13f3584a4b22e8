# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_transmitter
label: Transmitter
category: '[SOHE MIMO]/Transmitting'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform == 'ofdm' and sps == 4 else 'none' }
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.25'
    hide: ${ 'part' if amplitude == 0.25 else 'none' }
-   id: user
    label: User
    dtype: raw
    default: None
    options: [None]
    option_labels: [all]
    hide: ${ 'part' if user is None else 'none' }
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [at once]
    hide: ${ 'part' if start_time is None else 'none' }
-   id: vector_output
    label: Output
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Streams, One vector]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format and vector_output == 'True' and user is None else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._is_vector('vector_output') or not format or user is not None else format.users }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ sps in (1, 4) if format and format.waveform == 'ofdm' else 2 <= sps <= 64 }
- ${ 1e-9 <= amplitude <= 1e9 }
- ${ format is None or user is None or (isinstance(user, int) and 0 <= user < format.users) }
- ${ start_time is None or 0 <= start_time <= 1e12 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.transmitter(
            ${format},
            sps=${sps},
            amplitude=${amplitude},
            user=${user},
            start_time=${start_time},
            vector_output=${vector_output},
        )

documentation: |-
    Turns frames into waveforms that Frame Sync can find. Each frame gets a preamble that carries \
    its number. A single carrier gets root-raised-cosine pulses of roll-off 0.35, and OFDM is \
    modulated. Leave a USRP Sink's TSB tag name empty.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Samples/Symbol: 2 to 64, the same at both ends of the link. Not for OFDM.
    - Amplitude: RMS of each user's waveform. At the default, peaks stay within a USRP's full scale.
    - User: the one user that this radio sends, from 0, or None for all.
    - Start Time (s): when the first sample leaves, on the radio's clock, or None for at once. \
    Radios that share PPS and time take the same value.
    - Output: a stream for each user, as a USRP Sink takes, or one vector.

    Ports:
    - in: user symbols, one complex for each user, in whole frames.
    - out: the samples of each user.

    Tags:
    Reads frame. Writes, on output 0, tx_sob and any tx_time on the first sample, and tx_eob on \
    the last.

file_format: 1
