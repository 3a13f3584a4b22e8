# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_custom_estimator
label: Custom Estimator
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
-   id: estimate
    label: Estimate
    dtype: raw
    default: 'lambda y, noise_power, adc, format: y[:format.pilots].T @ numpy.linalg.pinv(format.pilot_matrix) / adc.gain'
    hide: part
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
- ${ sohe_mimo.companion._check() }
- ${ callable(estimate) }
- ${ noise_power is None or 0 <= noise_power <= 1e36 }

templates:
    imports: |-
        import numpy
        from gnuradio import sohe_mimo
    make: sohe_mimo.custom_estimator(${format}, ${adc}, ${antennas}, ${estimate}, noise_power=${noise_power})

documentation: |-
    Takes the place of Channel Estimator, with the channel that your Python function gives for \
    each frame. Write it in the field as a lambda, or in a Python Module block.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. A \
    frame's adc tag overrides it.
    - Antennas: from the number of users to 1024.
    - Estimate: a function of (samples, noise_power, adc), with the frame as [time, antennas]. \
    Further parameters are filled by name: format, scale, noise and spectra. It returns \
    [antennas, users], or for OFDM [used bins, antennas, users]. The default is least squares on \
    a single carrier's pilots.
    - Noise Power: N0 at an antenna, in the input's units, or None to estimate it from each frame.

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits, levels or noise_power.
    - out: the same samples.

    Tags:
    Reads adc, adc_scale and dither. Writes csi, noise_power and csi_quality.

file_format: 1
