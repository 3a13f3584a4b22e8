# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_status_sink
label: QT GUI Link Status
category: '[SOHE MIMO]'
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

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.gui.status_sink(
            title=${title},
        )
        ${ gui_hint() % f'self.{id}.widget' }

documentation: |-
    A lamp for the lock, and counts of frames received and lost. Connect either port, or both. The \
    lamp says "no data" after 3 seconds without a message.

    Parameters:
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - stats: from a BER Monitor. It adds the BER since the start.
    - status: from Frame Sync or Radio Receiver. It adds the lock, overflows, offsets and SNR.

file_format: 1
