# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_direction_sink
label: QT GUI Directions
category: '[SOHE MIMO]/Monitoring'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'
-   id: spacing
    label: Spacing
    dtype: real
    default: '0.5'
-   id: title
    label: Title
    dtype: string
    default: Directions
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ spacing > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.gui.direction_sink(
            ${format},
            ${antennas},
            spacing=${spacing},
            title=${title},
        )
        ${ gui_hint() % f'self.{id}.widget' }

documentation: |-
    The power that reaches a line of evenly spaced antennas from each direction, in dB over the \
    power at one antenna. All that arrives is grey. Behind a Channel Estimator each user is drawn \
    in its colour too, so a grey peak with no colour in it is an interferer. Positive angles lean \
    towards the last antenna. Real radios start with random phases: calibrate those first.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Antennas: from the number of users to 1024.
    - Spacing: between neighbours, in wavelengths. Above 0.5 a wave shows at several angles.
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - in: antenna samples, one complex for each antenna.

    Tags:
    Reads csi, if there is one.

file_format: 1
