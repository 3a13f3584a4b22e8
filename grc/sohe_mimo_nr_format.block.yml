# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_nr_format
label: NR Format
category: '[SOHE MIMO]/Settings'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: source
    label: Settings
    dtype: enum
    default: alike
    options: [alike, file]
    option_labels: [Users alike, JSON file]
    hide: part
-   id: users
    label: Users
    dtype: int
    default: '4'
    hide: ${ 'none' if source == 'alike' else 'all' }
-   id: carrier_rbs
    label: Resource Blocks
    dtype: int
    default: '11'
    hide: ${ 'none' if source == 'alike' else 'all' }
-   id: mcs_index
    label: MCS
    dtype: int
    default: '14'
    hide: ${ 'none' if source == 'alike' else 'all' }
-   id: settings_file
    label: Settings File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: carrier
    label: Carrier Keys
    dtype: raw
    default: '{}'
    hide: ${ 'none' if carrier else 'part' }

value: ${ sohe_mimo.nr_format(dict(carrier_rbs=carrier_rbs, users=[dict(mcs_index=mcs_index)] * min(users, 13)) if source == 'alike' else settings_file, **carrier) }

asserts:
- ${ sohe_mimo.companion._check() }

templates:
    imports: from gnuradio import sohe_mimo
    var_make: |-
        % if source == 'alike':
        self.${id} = ${id} = sohe_mimo.nr_format(
            dict(carrier_rbs=${carrier_rbs}, users=[dict(mcs_index=${mcs_index})] * ${users}), **${carrier}
        )
        % else:
        self.${id} = ${id} = sohe_mimo.nr_format(${settings_file}, **${carrier})
        % endif

documentation: |-
    A slot of the 5G NR uplink shared channel. It takes the place of a Frame Format: every block \
    whose Format field says "automatic" uses it. It cannot change while the flowgraph runs.

    Send transport blocks with a Packet Encoder or Packet Source whose Code Rate is "blocks", and \
    then a Multi-User OFDM Modulator or, for a radio, a Transmitter. A Receiver or Radio Receiver \
    decodes them, and a Packet Decoder gives them out as PDUs. The streams have a value for each \
    layer. A radio must run at .sample_rate.

    Parameters:
    - Settings: Users alike takes the next three fields, and JSON file any other carrier.
    - Users: 1 to 12, each with one layer on the whole carrier, at 30 kHz.
    - Resource Blocks: of the carrier, 1 to 273.
    - MCS: an index of TS 38.214 table 5.1.3.1-1, 0 to 28.
    - Settings File: the carrier and its users, in the keys of docs/nr.md.
    - Carrier Keys: a dictionary of further keys, such as first_slot or fft_size. With a radio, \
    give its frequency as carrier_frequency_hz.

file_format: 1
