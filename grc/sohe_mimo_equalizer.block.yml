# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_equalizer
label: Equalizer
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

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }
-   domain: message
    id: set
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.equalizer(format, adc, len(sohe_mimo.adc(adc).each) or format.users, detector=detector)) }"
- ${ 0 <= refine <= 100 }
- ${ turbo == 0 or (0 < turbo <= 100 and format.waveform == 'nr') }
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.equalizer(
            ${format},
            ${adc},
            ${antennas},
            detector=${detector},
            track_phase=${track_phase},
            refine=${refine},
            interference=${interference},
            motion=${motion},
            turbo=${turbo},
            screen=${screen},
            threads=${threads},
        )
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})
    - set_detector(${detector})
    - set_track_phase(${track_phase})
    - set_refine(${refine})
    - set_turbo(${turbo})
    - set_interference(${interference})
    - set_motion(${motion})

documentation: |-
    Separates the users, given the tags of a Channel Estimator. A degenerate frame (zeros, NaN, no \
    csi tag, a singular channel) gives zero symbols and zero SINR, and leaves no trace in the next \
    one.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live. A frame's adc tag overrides it.
    - Antennas: from the number of users to 1024.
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

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits, levels, detector, \
    track_phase, refine, interference or motion. It takes effect at the next frame. A bad one is \
    logged and ignored.
    - out: user symbols, one complex for each user, with a single carrier's pilots.

    Tags:
    Reads what Array Quantizer and Channel Estimator write. Writes sinr (linear, for each user), \
    for OFDM bin_sinr, and for a Demapper symbol_gain or llr. With Refine Rounds it renews csi.

file_format: 1
