# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_status_sink
label: QT GUI Link Status
category: '[SOHE MIMO]/Monitoring'
flags: [python]

parameters:
-   id: title
    label: Title
    dtype: string
    default: Link
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: reset
    optional: true

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.gui.status_sink(
            title=${title},
        )
        ${ gui_hint() % f'self.{id}.widget' }

documentation: |-
    A lamp for the link's state, its totals, a row for each user, the settings in force, and any \
    diagnosis. Connect either input, or both. The lamp is amber while the link is degraded. \
    When frames or messages stop, the figures turn grey and the lamp says \
    for how long. The totals start again at the button Reset, and when a setting changes.

    Parameters:
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - stats: from a BER Monitor. It adds the BER, the outages and the settings.
    - status: from Frame Sync or Radio Receiver, which add the lock, overflows, offsets and SNR, \
    and from a Diagnoser.
    - reset: a message at the button. Connect it to the BER Monitor to reset its log's totals too.

file_format: 1
