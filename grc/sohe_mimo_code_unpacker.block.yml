# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_code_unpacker
label: Code Unpacker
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
    dtype: byte
    vlen: ${ sohe_mimo.packed_size(format, adc, antennas) }

outputs:
-   domain: stream
    dtype: sc8
    vlen: ${ antennas }

asserts:
- ${ isinstance(format, sohe_mimo.frame_format) }
- ${ isinstance(adc, sohe_mimo.adc) }
- ${ format.users <= antennas <= sohe_mimo.limits.antennas }
- ${ antennas * format.length <= sohe_mimo.limits.frame_samples }
- ${ adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: sohe_mimo.code_unpacker(${format}, ${adc}, ${antennas})

documentation: |-
    Undoes Code Packer, given the same settings.

    Parameters:
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - ADC: the ID of an ADC variable. "default" is 2 bits, mid_rise. It sets the item's size, so \
    it must not change while the flowgraph runs.
    - Antennas: from the number of users to 1024.

    Ports:
    - in: vectors of sohe_mimo.packed_size(format, adc, antennas) bytes.
    - out: ADC codes, one complex int8 for each antenna.

    Tags:
    Tags move to the frame's first item.

file_format: 1
