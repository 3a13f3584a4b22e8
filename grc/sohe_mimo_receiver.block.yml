# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_receiver
label: Receiver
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
-   id: input
    label: Input
    dtype: enum
    default: samples
    options: [samples, codes]
    option_labels: [Samples, ADC codes]
    hide: part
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
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if track_phase else 'part' }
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

inputs:
-   domain: stream
    dtype: ${ 'sc8' if input == 'codes' else 'complex' }
    vlen: ${ antennas }
-   domain: message
    id: set
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.receiver(format, adc, len(sohe_mimo.adc(adc).each) or format.users, estimator=estimator, detector=detector)) }"
- ${ noise_power is None or 0 <= noise_power <= 1e36 }
- ${ 0 <= refine <= 100 }
- ${ turbo == 0 or (0 < turbo <= 100 and format.waveform == 'nr') }
- ${ 1 <= threads <= 64 }
- ${ 1e-30 <= input_power <= 1e30 }
- ${ 0 <= dither <= 100 }
- ${ 0 <= adc_offset <= 10 }
- ${ 0 <= seed < 2**64 }
- ${ adc is None or input == 'samples' or adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.receiver(
            ${format},
            ${adc},
            ${antennas},
            input='${input}',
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
            agc=${agc},
            input_power=${input_power},
            dither=${dither},
            adc_offset=${adc_offset},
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
    Array Quantizer, Channel Estimator and Equalizer in one block. It is the fast way, as it works \
    on each frame while that is in cache. Its MSE is within 0.05 dB of that of the three blocks.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live.
    - Antennas: from the number of users to 1024.
    - Input: ADC codes come from an Array Quantizer or a Code Unpacker, whose adc tag then \
    overrides ADC.
    - Estimator: sohe is the paper's, and right whatever the quantizer's gain. aqnm, n-lmmse and \
    b-lmmse are the detectors of those names applied to the pilots. ls ignores the quantizer. \
    perfect takes a simulated channel's true_csi tag. OFDM has sohe, ls and perfect. Live.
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
    - AGC: frame measures each antenna's RMS over each frame, so the input's scale does not \
    matter. fixed takes it from Input Power.
    - Input Power: mean |sample|^2 at an antenna, for AGC fixed. Behind a Flat MIMO Channel it is \
    users + N0. Live.
    - Dither: RMS of Gaussian noise added before the converter, as a multiple of the input's RMS. \
    Live.
    - ADC Offset: simulates thresholds that are off centre. It is the RMS of each rail's fixed \
    offset, as a multiple of the input's RMS.
    - Dither Seed: of the dither, and of those offsets.

    Ports:
    - in: one complex, or one complex int8, for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits, levels, input_power, dither, \
    estimator, noise_power, detector, track_phase, refine, interference or motion. It takes effect \
    at the next frame. A bad one is logged and ignored.
    - out: user symbols, one complex for each user, with a single carrier's pilots.

    Tags:
    Reads frame, true_csi for the estimator perfect, and adc and adc_scale on codes. Writes \
    adc_scale, csi, noise_power, sinr (linear), and for a Demapper symbol_gain or llr.

file_format: 1
