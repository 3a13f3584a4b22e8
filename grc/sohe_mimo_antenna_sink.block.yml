# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_antenna_sink
label: QT GUI Antenna Health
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
- ${ isinstance(format, sohe_mimo.frame_format) }
- ${ isinstance(adc, sohe_mimo.adc) }
- ${ format.users <= antennas <= sohe_mimo.limits.antennas }
- ${ antennas * format.length <= sohe_mimo.limits.frame_samples }
- ${ full_scale >= 0 }
- ${ input != 'codes' or adc.bits > 0 }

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
    - set_adc(${adc})

documentation: |-
    Each antenna's power, and the share of its samples in each ADC cell: the darker, the fuller. \
    It names the antennas that are dead (20 dB below the median) or clipping.

    Behind a Quantizer, clipping means that the outer cells are as full as a signal 6 dB too \
    strong would make them, which takes AGC fixed and 2 bits or more. Before one, it means that 1% \
    of the rails are at Full Scale.

    It samples its input a few times a second, so a slow window never slows the flowgraph.

    Parameters:
    - Format: the ID of a Frame Format variable. "default" is 4 users, 200 symbols and 16-QAM.
    - ADC: the ID of an ADC variable. "default" is 2 bits, mid_rise. Live. A frame's adc tag \
    overrides it. With 0 bits, the 16 cells of a 4-bit converter are shown.
    - Antennas: from the number of users to 1024.
    - Input: a vector from before or after a Quantizer, its codes, or a stream for each antenna as \
    a radio gives.
    - Full Scale: the largest value of a rail that the radio can give; 1 for a USRP. With 0, each \
    antenna's own peak, which finds a flat top.
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - in: the samples or codes of each antenna.

    Tags:
    Reads adc and adc_scale.

file_format: 1
