# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_dequantizer
label: Dequantizer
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

inputs:
-   domain: stream
    dtype: sc8
    vlen: ${ antennas }
-   domain: message
    id: set
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ isinstance(format, sohe_mimo.frame_format) }
- ${ isinstance(adc, sohe_mimo.adc) }
- ${ format.users <= antennas <= sohe_mimo.limits.antennas }
- ${ antennas * format.length <= sohe_mimo.limits.frame_samples }
- ${ adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: sohe_mimo.dequantizer(${format}, ${adc}, ${antennas})

documentation: |-
    Turns ADC codes into the samples that a Quantizer would have given.

    Parameters:
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - ADC: the ID of an ADC variable. "default" is 2 bits, mid_rise. A frame's adc tag overrides \
    it.
    - Antennas: from the number of users to 1024.

    Ports:
    - in: ADC codes, one complex int8 for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits or levels. It takes effect at \
    the next frame. A bad one is logged and ignored.
    - out: antenna samples, one complex for each antenna.

    Tags:
    Reads adc and adc_scale, which is 1 where it is missing.

file_format: 1
