# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_quantizer
label: Array Quantizer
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
-   id: agc
    label: AGC
    dtype: string
    default: frame
    options: [frame, fixed]
    hide: ${ 'part' if agc == 'frame' else 'none' }
-   id: input_power
    label: Input Power
    dtype: real
    default: '1.0'
    hide: ${ 'none' if agc == 'fixed' else 'all' }
-   id: dither
    label: Dither
    dtype: real
    default: '0.0'
    hide: ${ 'none' if dither else 'part' }
-   id: adc_offset
    label: ADC Offset
    dtype: real
    default: '0.0'
    hide: ${ 'none' if adc_offset else 'part' }
-   id: seed
    label: Dither Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: output
    label: Output
    dtype: enum
    default: samples
    options: [samples, codes]
    option_labels: [Samples, ADC codes]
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
    dtype: ${ 'sc8' if output == 'codes' else 'complex' }
    vlen: ${ antennas }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ 1e-30 <= input_power <= 1e30 }
- ${ 0 <= dither <= 100 }
- ${ 0 <= adc_offset <= 10 }
- ${ 0 <= seed < 2**64 }
- ${ adc is None or output == 'samples' or adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.quantizer(
            ${format},
            ${adc},
            ${antennas},
            agc=${agc},
            input_power=${input_power},
            dither=${dither},
            adc_offset=${adc_offset},
            seed=${seed},
            output='${output}',
        )
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})
    - set_input_power(${input_power})
    - set_dither(${dither})

documentation: |-
    Gain control and a low-resolution converter for each antenna. A sample comes out as its \
    antenna's scale times its cell's level, so it keeps the input's units. A frame that holds NaN \
    or infinity comes out with every scale 0.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live.
    - Antennas: from the number of users to 1024.
    - AGC: frame measures each antenna's RMS over each frame, so the input's scale does not \
    matter. fixed takes it from Input Power.
    - Input Power: mean |sample|^2 at an antenna, for AGC fixed. Behind a Flat MIMO Channel it is \
    users + N0. Live.
    - Dither: RMS of Gaussian noise added before the converter, as a multiple of the input's RMS. \
    Live.
    - ADC Offset: simulates thresholds that are off centre. It is the RMS of each rail's fixed \
    offset, as a multiple of the input's RMS.
    - Dither Seed: of the dither, and of those offsets.
    - Output: ADC codes are a quarter of the traffic, for Receiver, Code Packer or Dequantizer.

    Ports:
    - in: antenna samples, one complex for each antenna, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for bits, levels, input_power or \
    dither. It takes effect at the next frame. A bad one is logged and ignored.
    - out: one complex, or one complex int8, for each antenna.

    Tags:
    Writes adc (the converter, which the blocks downstream follow), adc_scale (the RMS of each \
    antenna's rails) and, when there is any, dither.

file_format: 1
