# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_frame_sync
label: Frame Sync
category: '[SOHE MIMO]/Receiving'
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
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform == 'ofdm' and sps == 4 else 'none' }
-   id: vector_input
    label: Input
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Streams, One vector]
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: false_alarm_rate
    label: False Alarm Rate
    dtype: real
    default: 1e-8
    hide: part
-   id: align_users
    label: Align Users
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not align_users else 'part' }
-   id: balance_antennas
    label: Balance Antennas
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not balance_antennas else 'part' }
-   id: stall_timeout
    label: Stall Timeout (s)
    dtype: real
    default: '1.0'
    hide: part
-   id: adc
    label: ADC
    dtype: raw
    default: sohe_mimo.companion.shared_adc(vars())
    options: [sohe_mimo.companion.shared_adc(vars()), adc, sohe_mimo.adc(0)]
    option_labels: [automatic, adc, none]
    hide: ${ 'none' if format and format.waveform == 'ofdm' else 'all' }
-   id: sample_format
    label: Sample Format
    dtype: enum
    default: cf32
    options: [cf32, sc16]
    option_labels: [Complex float32, Complex int16]
    option_attributes:
        port: [complex, sc16]
    hide: ${ 'part' if format and format.waveform == 'ofdm' else 'all' }

inputs:
-   domain: stream
    dtype: ${ sample_format.port if format and format.waveform == 'ofdm' else 'complex' }
    vlen: ${ antennas if vector_input == 'True' else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._is_vector('vector_input') else antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }
-   domain: message
    id: status
    optional: true

asserts:
- ${ sohe_mimo.companion._check() }
- ${ sps in (1, 4) if format and format.waveform == 'ofdm' else 2 <= sps <= 64 }
- ${ sample_rate == 0 or 1e-3 <= sample_rate <= 1e12 }
- ${ 1e-30 <= false_alarm_rate <= 1e-2 }
- ${ 1e-3 <= stall_timeout <= 1e6 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.frame_sync(
            ${format},
            ${antennas},
            sps=${sps},
            vector_input=${vector_input},
            sample_rate=${sample_rate},
            false_alarm_rate=${false_alarm_rate},
            align_users=${align_users},
            balance_antennas=${balance_antennas},
            stall_timeout=${stall_timeout},
            adc=${adc} if ${format}.waveform == 'ofdm' else None,
            sample_format='${sample_format}' if ${format}.waveform == 'ofdm' else 'cf32',
        )
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)} if ${format}.waveform == 'ofdm' else None)

documentation: |-
    Finds a Transmitter's frames in a radio's samples. A single carrier comes out at one sample a \
    symbol, without DC, frequency offset or clock drift. OFDM comes out as untouched samples, cut \
    so that all paths fall inside the prefixes. A frame that a gap cuts is counted as lost.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Antennas: from the number of users to 1024.
    - Samples/Symbol: 2 to 64, the same at both ends of the link. Not for OFDM.
    - Input: a stream for each antenna, as a USRP Source gives, or one vector.
    - Sample Rate (Hz): needed only to follow rx_time where no rx_rate tag comes. 0 if unknown.
    - False Alarm Rate: the chance that noise passes for a preamble at one place. A false alarm \
    gives no frame unless it passes the frame number's 24-bit check too.
    - Align Users: single carrier: undo each user's own frequency offset and delay.
    - Balance Antennas: single carrier: scale the antennas to equal noise power.
    - Stall Timeout (s): time without samples after which the state is stalled.
    - ADC: OFDM: the converter through which the preambles are read. "automatic" is the \
    flowgraph's ADC, as at the Receiver. Live.
    - Sample Format: of the input. Complex int16, for OFDM only, halves the data to move.

    Ports:
    - in: the samples of each antenna.
    - out: antenna samples, one complex for each antenna, in whole frames.
    - status: a dictionary, ten times a second and at each change of state: state (searching, \
    locked or stalled), samples, frames, frames_lost, overflows, bad_headers, frequency_offset and \
    user_offsets (fractions of the symbol rate), clock_offset (ppm), user_delays (symbols), snr \
    (dB). With OFDM, offsets are in bins and delays in samples.

    Tags:
    Reads input 0's. Writes frame, and after each rx_time one rx_time on a frame's first item. \
    rx_rate becomes the rate of the items. With OFDM, writes carrier_offset for the Receiver.

file_format: 1
