# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_antenna_sink
label: QT GUI Antenna Health
category: '[SOHE MIMO]/Monitoring'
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
    options: [samples, codes, streams]
    option_labels: [Samples, ADC codes, Streams]
    hide: part
-   id: full_scale
    label: Full Scale
    dtype: real
    default: '0.0'
    hide: ${ 'none' if full_scale else 'part' }
-   id: title
    label: Title
    dtype: string
    default: Antennas
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    dtype: ${ 'sc8' if input == 'codes' else 'complex' }
    vlen: ${ 1 if input == 'streams' else antennas }
    multiplicity: ${ antennas if input == 'streams' else 1 }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ full_scale >= 0 }
- ${ adc is None or input != 'codes' or adc.bits > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.gui.antenna_sink(
            ${format},
            ${adc},
            ${antennas},
            input='${input}',
            full_scale=${full_scale},
            title=${title},
        )
        ${ gui_hint() % f'self.{id}.widget' }
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})

documentation: |-
    Each antenna's power, and the share of its samples in each ADC cell: the darker, the fuller. \
    It names the antennas that are dead (constant) or clipping.

    Behind an Array Quantizer, clipping means that the outer cells are as full as a signal 6 dB \
    too strong would make them, which takes AGC fixed and 2 bits or more. Before one, it means \
    that 0.5% of the rails are at Full Scale.

    It samples its input a few times a second, so a slow window never slows the flowgraph.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Or type a variable's ID. \
    Live. A frame's adc tag overrides it. With 0 bits, the 16 cells of a 4-bit converter are \
    shown.
    - Antennas: from the number of users to 1024.
    - Input: a vector from before or after an Array Quantizer, its codes, or a stream for each \
    antenna as a radio gives.
    - Full Scale: the largest value of a rail that the radio can give; 1 for a USRP. With 0, each \
    antenna's own peak, which finds a flat top.
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - in: the samples or codes of each antenna.

    Tags:
    Reads adc and adc_scale.

file_format: 1
