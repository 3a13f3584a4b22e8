# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_radio_receiver
label: Radio Receiver
category: '[SOHE MIMO]/Receiving'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: adc
    label: ADC
    dtype: raw
    default: sohe_mimo.companion.shared_adc(vars())
    options: [sohe_mimo.companion.shared_adc(vars()), adc, sohe_mimo.adc()]
    option_labels: [automatic, adc, 2 bits]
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
-   id: quantize
    label: Quantize
    dtype: enum
    default: after
    options: [after, before]
    option_labels: [After sync, Before sync]
    hide: ${ 'all' if format and format.waveform == 'ofdm' else 'none' }
-   id: estimator
    label: Estimator
    dtype: string
    default: sohe
    options: [sohe, aqnm, n-lmmse, b-lmmse, ls, perfect]
-   id: noise_power
    label: Noise Power
    dtype: raw
    default: None
    options: [None]
    option_labels: [estimate]
    hide: ${ 'part' if noise_power is None else 'none' }
-   id: detector
    label: Detector
    dtype: string
    default: e-lmmse
    options: [mrc, zf, lmmse, aqnm, n-lmmse, b-lmmse, nb-lmmse, sohe-lmmse, e-lmmse, ep, ml]
-   id: track_phase
    label: Track Phase
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not track_phase else 'part' }
-   id: refine
    label: Refine Rounds
    dtype: int
    default: '0'
    hide: ${ 'none' if refine else 'part' }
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
-   id: turbo
    label: Turbo Rounds
    dtype: int
    default: '0'
    hide: ${ 'none' if turbo else 'part' }
-   id: screen
    label: Screen
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not screen else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }
-   id: tags
    label: Tags
    dtype: enum
    default: all
    options: [all, detection, none]
    option_labels: [All, Detection only, None]
    hide: ${ 'part' if tags == 'all' else 'none' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if sample_rate else 'part' }
    category: Sync
-   id: false_alarm_rate
    label: False Alarm Rate
    dtype: real
    default: 1e-8
    hide: part
    category: Sync
-   id: align_users
    label: Align Users
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not align_users else 'part' }
    category: Sync
-   id: balance_antennas
    label: Balance Antennas
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if not balance_antennas else 'part' }
    category: Sync
-   id: stall_timeout
    label: Stall Timeout (s)
    dtype: real
    default: '1.0'
    hide: part
    category: Sync
-   id: agc
    label: AGC
    dtype: string
    default: frame
    options: [frame, fixed]
    hide: ${ 'part' if agc == 'frame' else 'none' }
    category: Quantizer
-   id: input_power
    label: Input Power
    dtype: real
    default: '1.0'
    hide: ${ 'none' if agc == 'fixed' else 'all' }
    category: Quantizer
-   id: dither
    label: Dither
    dtype: real
    default: '0.0'
    hide: ${ 'none' if dither else 'part' }
    category: Quantizer
-   id: keep_codes
    label: Keep Codes
    category: Quantizer
    dtype: bool
    default: 'False'
    hide: part
-   id: adc_offset
    label: ADC Offset
    dtype: real
    default: '0.0'
    hide: ${ 'none' if adc_offset else 'part' }
    category: Quantizer
-   id: seed
    label: Dither Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
    category: Quantizer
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
-   domain: message
    id: set
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }
-   domain: message
    id: status
    optional: true

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.receiver(format, adc, len(sohe_mimo.adc(adc).each) or format.users, estimator=estimator, detector=detector)) }"
- ${ sps in (1, 4) if format and format.waveform == 'ofdm' else 2 <= sps <= 64 }
- ${ noise_power is None or 0 <= noise_power <= 1e36 }
- ${ 0 <= refine <= 100 }
- ${ turbo == 0 or (0 < turbo <= 100 and format.waveform == 'nr') }
- ${ 1 <= threads <= 64 }
- ${ sample_rate == 0 or 1e-3 <= sample_rate <= 1e12 }
- ${ 1e-30 <= false_alarm_rate <= 1e-2 }
- ${ 1e-3 <= stall_timeout <= 1e6 }
- ${ 1e-30 <= input_power <= 1e30 }
- ${ 0 <= dither <= 100 }
- ${ 0 <= adc_offset <= 10 }
- ${ 0 <= seed < 2**64 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.radio_receiver(
            ${format},
            ${adc},
            ${antennas},
            sps=${sps},
            vector_input=${vector_input},
            quantize='${quantize}',
            estimator=${estimator},
            noise_power=${noise_power},
            detector=${detector},
            track_phase=${track_phase},
            refine=${refine},
            interference=${interference},
            motion=${motion},
            turbo=${turbo},
            screen=${screen},
            threads=${threads},
            tags='${tags}',
            sample_rate=${sample_rate},
            false_alarm_rate=${false_alarm_rate},
            align_users=${align_users},
            balance_antennas=${balance_antennas},
            stall_timeout=${stall_timeout},
            sample_format='${sample_format}' if ${format}.waveform == 'ofdm' else 'cf32',
            agc=${agc},
            input_power=${input_power},
            dither=${dither},
            adc_offset=${adc_offset},
            keep_codes=${keep_codes},
            seed=${seed},
        )
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})
    - set_input_power(${input_power})
    - set_dither(${dither})
    - set_estimator(${estimator})
    - set_noise_power(${noise_power})
    - set_detector(${detector})
    - set_track_phase(${track_phase})
    - set_refine(${refine})
    - set_turbo(${turbo})
    - set_interference(${interference})
    - set_motion(${motion})

documentation: |-
    Frame Sync and Receiver in one block: all that goes behind a USRP Source, a Radio Simulator or \
    a recording of either.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live.
    - Antennas: from the number of users to 1024.
    - Samples/Symbol: 2 to 64, the same at both ends of the link. Not for OFDM.
    - Input: a stream for each antenna, as a USRP Source gives, or one vector.
    - Quantize: after, the radio stands in for a low-resolution ADC that samples once a symbol. \
    Before, the samples are quantized at the radio's rate, as a true one would. With OFDM they \
    always are.
    - Estimator: sohe is the paper's, and right whatever the quantizer's gain. aqnm, n-lmmse and \
    b-lmmse are the detectors of those names applied to the pilots. ls ignores the quantizer. \
    perfect cannot work behind a radio. OFDM has sohe and ls. Live.
    - Noise Power: N0 at an antenna, in the input's units, or None to estimate it from each frame. \
    Live.
    - Detector: e-lmmse is the paper's, and right whatever the quantizer's gain. mrc, zf and lmmse \
    ignore the quantizer. aqnm, b-lmmse and sohe-lmmse model it as additive noise, by Bussgang's \
    theorem and by a second-order Hermite expansion. n-lmmse and nb-lmmse normalize the outputs of \
    aqnm and b-lmmse. ep comes near maximum likelihood at more cost. ml tries every vector, up to \
    users x bits per symbol = 16. OFDM has mrc, zf, lmmse, aqnm, e-lmmse and ep. Live.
    - Track Phase: follow each user's phase and frequency through the frame, as real oscillators \
    need. Live.
    - Refine Rounds: times to estimate channel and noise again from the frame's own decisions. \
    Live.
    - Reject Interference: with auto, e-lmmse, ep and ml null the interferers that a frame shows. \
    Such a frame takes longer, and is tagged interference. Live.
    - Follow Motion: with auto, they follow a channel that changes within a frame. Such a frame \
    takes longer, and is tagged doppler_spread. Live.
    - Turbo Rounds: for NR, the most rounds of detecting, decoding and estimating again while a \
    CRC fails.
    - Screen: ep leaves the vectors alone that e-lmmse decides safely.
    - Threads: cores to spread frames over. The output does not depend on it.
    - Tags: those to write. Fewer are faster. Soft bits, packets and the SINR need those of \
    detection, and QT GUI User Channels needs all.
    - Sample Rate (Hz): needed only to follow rx_time where no rx_rate tag comes. 0 if unknown.
    - False Alarm Rate: the chance that noise passes for a preamble at one place. A false alarm \
    gives no frame unless it passes the frame number's 24-bit check too.
    - Align Users: single carrier: undo each user's own frequency offset and delay.
    - Balance Antennas: single carrier: scale the antennas to equal noise power.
    - Stall Timeout (s): time without samples after which the state is stalled.
    - Sample Format: of the input. Complex int16, for OFDM only, halves the data to move.
    - AGC: frame measures each antenna's RMS over each frame, so the input's scale does not \
    matter. fixed takes it from Input Power.
    - Input Power: mean |sample|^2 at an antenna, for AGC fixed. Live.
    - Dither: RMS of Gaussian noise added before the converter, as a multiple of the input's RMS. \
    Live.
    - Keep Codes: for OFDM and NR, pass only the ADC codes on to the receiver, from a thread of \
    their own. That is faster on two cores or more, but the ADC cannot have 0 bits.
    - ADC Offset: simulates thresholds that are off centre. It is the RMS of each rail's fixed \
    offset, as a multiple of the input's RMS.
    - Dither Seed: of the dither, and of those offsets.

    Ports:
    - in: the samples of each antenna.
    - set: a pair (name . value), or a dictionary of them, for bits, levels, input_power, dither, \
    estimator, noise_power, detector, track_phase, refine, interference or motion. It takes effect \
    at the next frame. A bad one is logged and ignored.
    - out: user symbols, one complex for each user, with a single carrier's pilots.
    - status: a dictionary, ten times a second and at each change of state: state (searching, \
    locked or stalled), samples, frames, frames_lost, overflows, bad_headers, frequency_offset and \
    user_offsets (fractions of the symbol rate), clock_offset (ppm), user_delays (symbols), snr \
    (dB). With OFDM, offsets are in bins and delays in samples.

    Tags:
    Reads rx_time and rx_rate. Writes frame, rx_time, adc_scale, csi, noise_power and sinr.

file_format: 1
