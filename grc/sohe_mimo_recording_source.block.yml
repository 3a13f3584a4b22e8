# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_recording_source
label: Recording Source
category: '[SOHE MIMO]/Radios and Recordings'
flags: [python]

parameters:
-   id: path
    label: Path
    dtype: file_open
    default: capture
-   id: channels
    label: Channels
    dtype: int
    default: '64'
-   id: sample_format
    label: Sample Format
    dtype: string
    options: ['', cf32, ci16, ci8, cu8, cf64, ci32]
    option_labels: [from the file]
    hide: ${ 'none' if sample_format else 'part' }
-   id: codes
    label: ADC Codes
    dtype: string
    options: ['', auto, signed, offset, sign-magnitude, none]
    option_labels: [from the metadata, from the integers, signed, offset, sign-magnitude, none]
    hide: ${ 'none' if codes else 'part' }
-   id: bits
    label: Code Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if codes in ('signed', 'offset', 'sign-magnitude') else 'all' }
-   id: vector
    label: Output
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [One vector, Streams]
    hide: part
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: none
-   id: checksum
    label: Checksum
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not checksum else 'part' }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels if vector == 'True' else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._field('vector', channels='8') == 'True' else channels }

asserts:
- ${ path != '' }
- ${ 0 <= bits <= 16 }
- ${ 1 <= channels <= sohe_mimo.limits.antennas }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.recording_source(
            ${path},
            channels=${channels},
            sample_format=${sample_format},
            vector=${vector},
            repeat=${repeat},
            checksum=${checksum},
            codes=${codes},
            bits=${bits},
        )

documentation: |-
    Plays a SigMF, raw, File Meta Sink, WAV, NumPy, MATLAB, Octave or text recording, streamed \
    from disk. It does not throttle.

    Parameters:
    - Path: a file, a SigMF name without its extension, or a pattern that matches a file for each \
    channel. FILE:NAME picks a variable.
    - Channels: as many as the recording has.
    - Sample Format: of raw files. Other recordings say their own.
    - ADC Codes: how to read a file that holds an ADC's codes. They are played as that ADC's \
    levels. Give the receiver the same ADC, with a fixed AGC and an input power of 2.
    - Code Bits: of such a code; 0 for as few as the file's integers allow.
    - Output: one vector, or a stream for each channel as a USRP Source gives.
    - Repeat: start again at the end.
    - Checksum: check the recording's SHA-512, if it has one, before starting.

    Ports:
    - out: the samples of each channel.

    Tags:
    Writes those of rx_time, rx_rate and rx_freq that the recording knows, at the start of each \
    capture.

file_format: 1
