# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_ber_sink
label: QT GUI BER History
category: '[SOHE MIMO]/Monitoring'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: compare
    label: Compare
    dtype: raw
    default: '[]'
    hide: ${ 'none' if compare else 'part' }
-   id: history
    label: History (s)
    dtype: real
    default: '30.0'
    hide: part
-   id: title
    label: Title
    dtype: string
    default: Bit error rate
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: stats
    multiplicity: ${ len(compare) }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ isinstance(compare, (list, tuple)) and len(compare) != 1 }
- ${ history > 0 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.gui.ber_sink(
            ${format},
            compare=${compare},
            history=${history},
            title=${title},
        )
        ${ gui_hint() % f'self.{id}.widget' }

documentation: |-
    Each user's BER over time, on a log axis. A point with no error in n bits is drawn as a \
    triangle at 3 / n, below which the BER lies with 95% confidence. An outage is a red band, and \
    a restart of the totals is a line. Behind a Packet Decoder it also plots packet errors and goodput.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Compare: the names of two or more receivers, such as ['zf', 'e-lmmse']. Each gets a port, \
    and one line for all its users. Empty for one receiver.
    - History (s): the time shown.
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - stats: from a BER Monitor, directly or through ZeroMQ.

file_format: 1
