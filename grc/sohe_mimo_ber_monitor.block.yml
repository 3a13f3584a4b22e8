# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_ber_monitor
label: BER Monitor
category: '[SOHE MIMO]/Monitoring'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: raw
    default: sohe_mimo.companion.shared_format(vars())
    options: [sohe_mimo.companion.shared_format(vars()), frame_format, sohe_mimo.frame_format()]
    option_labels: [automatic, frame_format, 4 x 200 16qam]
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: window
    label: Window (frames)
    dtype: int
    default: '100'
-   id: log_file
    label: Log File
    dtype: file_save
    hide: ${ 'none' if log_file else 'part' }
-   id: gaussian
    label: Gaussian Data
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if gaussian else 'part' }
-   id: known_payload
    label: Known Payload
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if known_payload else 'none' }
-   id: outage_timeout
    label: Outage After (s)
    dtype: real
    default: '2.0'
    hide: part
-   id: user_ports
    label: BER Stream
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [All users in one, One for each user]
    hide: part
-   id: settings
    label: Further Settings
    dtype: raw
    default: None
    hide: ${ 'none' if settings else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }
-   domain: message
    id: reset
    optional: true
-   domain: message
    id: status
    optional: true

outputs:
-   domain: stream
    label: ber
    dtype: float
    multiplicity: ${ format.users if format and user_ports else 1 }
    optional: true
-   domain: message
    id: stats
    optional: true

asserts:
- ${ sohe_mimo.companion._check() }
- ${ 0 <= seed < 2**64 }
- ${ 1 <= window < 2**31 }
- ${ 0.01 <= outage_timeout <= 1e9 }
- ${ settings is None or isinstance(settings, dict) }
- ${ log_file == '' or log_file.lower().endswith(('.csv', '.jsonl')) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.ber_monitor(
            ${format},
            seed=${seed},
            window=${window},
            log_file=${log_file},
            gaussian=${gaussian},
            known_payload=${known_payload},
            outage_timeout=${outage_timeout},
            user_ports=${user_ports},
            settings=${settings},
        )

documentation: |-
    Each user's BER, MSE and EVM against the data of a Frame Source. It regenerates that data from \
    each frame's number, so lost frames are counted as lost and do not spoil the BER.

    Its reports go on through an outage. They hold the lock and overflows of a Frame Sync upstream, \
    and the settings of the blocks upstream, with no wire for either. The totals start again when \
    a setting changes.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Seed: the Frame Source's.
    - Window (frames): frames in each report.
    - Log File: a .csv or .jsonl file that each report is appended to and flushed. Empty for none.
    - Gaussian Data: the Frame Source sends Gaussian symbols, so there are no bits to count.
    - Known Payload: No if the data are your own. Reports then hold no BER and no MSE.
    - Outage After (s): this long without a frame is an outage; a quarter of it once Frame Sync \
    has lost its lock.
    - BER Stream: one output for all users, or one for each. Connect those from the first on.
    - Further Settings: a dictionary to report with the blocks' own, such as {'gain': 30}.

    Ports:
    - in: user symbols, one complex for each user, in whole frames.
    - reset: any message clears the totals.
    - status: a dictionary with any of diagnosis, settings, and the state and overflows of a Frame \
    Sync on another host. A Diagnoser and a USRP Array Source send such.
    - ber: a float for each frame, the BER of the last window, for a QT GUI Number or Time Sink.
    - stats: a dictionary for each window and for each second of an outage, for the displays or a \
    ZeroMQ message sink. It holds ber, mse, evm and sinr for each user, their totals, state, \
    outage, overflows and settings. The manual's page on monitoring lists every field.

    Tags:
    Reads frame, sinr, rx_rate and settings, and the tags of a Packet Decoder.

file_format: 1
