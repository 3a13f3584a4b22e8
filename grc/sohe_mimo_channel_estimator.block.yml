# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_channel_estimator
label: Channel Estimator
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
    vlen: ${ antennas }

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.channel_estimator(format, adc, len(sohe_mimo.adc(adc).each) or format.users, estimator=estimator)) }"
- ${ noise_power is None or 0 <= noise_power <= 1e36 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.channel_estimator(
            ${format},
            ${adc},
            ${antennas},
            estimator=${estimator},
            noise_power=${noise_power},
        )
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})
    - set_estimator(${estimator})
    - set_noise_power(${noise_power})

documentation: |-
    Estimates each frame's channel from its pilots, and its noise power, and tags them on the \
    frame for an Equalizer.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live. A frame's adc tag overrides it.
    - Antennas: from the number of users to 1024.
    - Estimator: sohe is the paper's, and right whatever the quantizer's gain. aqnm, n-lmmse and \
    b-lmmse are the detectors of those names applied to the pilots. ls ignores the quantizer. \
    perfect takes a simulated channel's true_csi tag. OFDM has sohe, ls and perfect. Live.
    - Noise Power: N0 at an antenna, in the input's units, or None to estimate it from each frame. \
    Live.

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits, levels, estimator or \
    noise_power. It takes effect at the next frame. A bad one is logged and ignored.
    - out: the same samples.

    Tags:
    Reads adc, adc_scale, dither and, for perfect, true_csi. Writes csi (antennas x users, or for \
    OFDM bins x users x antennas), noise_power and csi_quality.

file_format: 1
