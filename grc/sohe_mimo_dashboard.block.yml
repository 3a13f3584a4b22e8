# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_dashboard
label: QT GUI Link Dashboard
category: '[SOHE MIMO]/Monitoring'
flags: [python, throttle]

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
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '64'
    hide: part
-   id: symbol_rate
    label: Pace (symbols/s)
    dtype: raw
    default: None
    options: [None, '0']
    option_labels: [automatic, no limit]
    hide: ${ 'none' if symbol_rate else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: window
    label: Window (frames)
    dtype: int
    default: '0'
    hide: ${ 'none' if window else 'part' }
-   id: log_file
    label: Log File
    dtype: file_save
    hide: ${ 'none' if log_file else 'part' }
-   id: known_payload
    label: Known Payload
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if known_payload else 'none' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    label: symbols
    dtype: complex
    vlen: ${ format.users if format else 1 }
-   domain: stream
    label: antennas
    dtype: complex
    vlen: ${ antennas or 1 }
    optional: true
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: stats
    optional: true

asserts:
- ${ sohe_mimo.companion._check() }
- ${ symbol_rate is None or symbol_rate >= 0 }
- ${ 0 <= seed < 2**64 }
- ${ 0 <= window < 2**31 }
- ${ log_file == '' or log_file.lower().endswith(('.csv', '.jsonl')) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        <% from gnuradio.sohe_mimo.companion import _antennas_code, _pace_code %>sohe_mimo.gui.dashboard(
            ${format},
            ${adc},
            ${_antennas_code(antennas)},
            symbol_rate=${_pace_code(symbol_rate)},
            seed=${seed},
            window=${window},
            log_file=${log_file},
            known_payload=${known_payload},
        )
        ${ gui_hint() % f'self.{id}.widget' }
    callbacks:
    - <% from gnuradio.sohe_mimo.companion import _adc_code %>set_adc(${_adc_code(adc)})

documentation: |-
    A BER Monitor and all the displays in one block: constellations, BER history, SINR, link \
    status, and for OFDM each user's channel. Connect it to a Receiver, and it needs no editing. \
    Behind a Packet Decoder it also plots packet errors and goodput.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - ADC: "automatic" is the flowgraph's ADC, or 2 bits without one. Only the antennas' display \
    reads it. Live.
    - Antennas: how many the input of that name has.
    - Pace (symbols/s): holds a simulation to this rate, as a Throttle would. "automatic" is \
    200,000 for a simulated link that has no Throttle (50,000 with a Radio Simulator), and no \
    limit for any other.
    - Seed: the Frame Source's.
    - Window (frames): frames in each point of the BER history. 0 for about 20,000 symbols.
    - Log File: a .csv or .jsonl file that each report is appended to. Empty for none.
    - Known Payload: No if the data are your own. There is then no BER.
    - GUI Hint: where it goes in the window: [tab_id@tab_index:] row, column, row span, column \
    span.

    Ports:
    - symbols: user symbols, from a Receiver or an Equalizer.
    - antennas: optional. Connect the antennas' samples to see each one's power and health.
    - status: from Frame Sync or Radio Receiver, which add offsets and SNR; from a Diagnoser; and \
    from a USRP Array Source, whose gain and frequency then count as settings.
    - stats: the BER Monitor's reports, such as for a ZeroMQ message sink.

    Tags:
    Reads frame, sinr, csi and settings.

file_format: 1
