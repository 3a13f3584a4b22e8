# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_code_packer
label: Code Packer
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

outputs:
-   domain: stream
    dtype: byte
    vlen: ${ sohe_mimo.packed_size(format, adc, antennas) }

asserts:
- ${ isinstance(format, sohe_mimo.frame_format) }
- ${ isinstance(adc, sohe_mimo.adc) }
- ${ format.users <= antennas <= sohe_mimo.limits.antennas }
- ${ antennas * format.length <= sohe_mimo.limits.frame_samples }
- ${ adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: sohe_mimo.code_packer(${format}, ${adc}, ${antennas})

documentation: |-
    Packs each frame of ADC codes densely into one item, to cross a network or go to disk. A \
    transport that loses items then cannot break the frame alignment. It must carry tags.

    Parameters:
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - ADC: the ID of an ADC variable. "default" is 2 bits, mid_rise. It sets the item's size, so \
    it must not change while the flowgraph runs.
    - Antennas: from the number of users to 1024.

    Ports:
    - in: ADC codes, one complex int8 for each antenna, in whole frames.
    - out: vectors of sohe_mimo.packed_size(format, adc, antennas) bytes.

    Tags:
    A frame's tags move to its item.

file_format: 1
