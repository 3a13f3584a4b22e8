# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_custom_equalizer
label: Custom Equalizer
category: '[SOHE MIMO]'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.frame_format()
    options: [sohe_mimo.frame_format(), frame_format]
    option_labels: [default, frame_format]
-   id: adc
    label: ADC
    dtype: raw
    default: sohe_mimo.adc()
    options: [sohe_mimo.adc(), adc]
    option_labels: [default, adc]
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

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users }

asserts:
- ${ isinstance(format, sohe_mimo.frame_format) }
- ${ isinstance(adc, sohe_mimo.adc) }
- ${ format.users <= antennas <= sohe_mimo.limits.antennas }
- ${ antennas * format.length <= sohe_mimo.limits.frame_samples }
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
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - ADC: the ID of an ADC variable. "default" is 2 bits, mid_rise. A frame's adc tag overrides \
    it.
    - Antennas: from the number of users to 1024.
    - Weights: a function of (channel, noise_power, adc). The channel is [antennas, users]. It \
    returns G as [users, antennas], and the block gives G y. The default is zero forcing.

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - out: user symbols, one complex for each user, pilots included.

    Tags:
    Reads what Quantizer and Channel Estimator write. Writes sinr, as the additive quantization \
    noise model predicts it.

file_format: 1
