# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_custom_equalizer
label: Custom Equalizer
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
-   id: weights
    label: Weights
    dtype: raw
    default: 'lambda channel, noise_power, adc: numpy.linalg.pinv(channel) / adc.gain'
    hide: part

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
- ${ sohe_mimo.companion._check() }
- ${ callable(weights) }

templates:
    imports: |-
        import numpy
        from gnuradio import sohe_mimo
    make: sohe_mimo.custom_equalizer(${format}, ${adc}, ${antennas}, weights=${weights})

documentation: |-
    Takes the place of Equalizer, with the weights that your Python function gives for each frame. \
    Write it in the field as a lambda, or in a Python Module block.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. A \
    frame's adc tag overrides it.
    - Antennas: from the number of users to 1024.
    - Weights: a function of (channel, noise_power, adc). The channel is [antennas, users], of a \
    frame or an OFDM bin. It returns G as [users, antennas], and the block gives G y. Further \
    parameters are filled by name: expected, the channel that an estimate leads one to expect; \
    error, scale, noise, disturbance and format. With samples or spectra it may return the \
    symbols. The default is zero forcing.

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits and levels.
    - out: user symbols, one complex for each user, pilots included.

    Tags:
    Reads what Array Quantizer and Channel Estimator write. Writes sinr and symbol_gain, predicted \
    as for the built-in detectors.

file_format: 1
