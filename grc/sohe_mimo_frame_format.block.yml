# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_frame_format
label: Frame Format
category: '[SOHE MIMO]/Settings'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '4'
-   id: pilots
    label: Pilots
    dtype: int
    default: '0'
    hide: ${ 'none' if pilots else 'part' }
-   id: length
    label: Length
    dtype: int
    default: '200'
-   id: modulation
    label: Modulation
    dtype: string
    default: 16qam
    options: [bpsk, qpsk, 8psk, 16qam, 64qam, 256qam]
-   id: pilot_matrix
    label: Pilot Matrix
    dtype: raw
    default: None
    hide: ${ 'part' if pilot_matrix is None else 'none' }
-   id: pilot_file
    label: Pilot File
    dtype: file_open
    hide: ${ 'none' if pilot_file else 'part' }
-   id: spread_pilots
    label: Spread Pilots
    dtype: bool
    default: 'False'
    hide: ${ 'none' if spread_pilots else 'part' }

value: ${ sohe_mimo.frame_format(users, pilots, length, modulation, pilot_file or pilot_matrix, spread_pilots) }

asserts:
- ${ sohe_mimo.companion._check() }
- ${ 1 <= users <= sohe_mimo.limits.users }
- ${ pilots == 0 or users <= pilots <= sohe_mimo.limits.pilots }
- ${ max(users, pilots) < length <= sohe_mimo.limits.frame_length }

templates:
    imports: from gnuradio import sohe_mimo
    var_make: |-
        self.${id} = ${id} = sohe_mimo.frame_format(
            ${users}, ${pilots}, ${length}, ${modulation}, ${pilot_file} or ${pilot_matrix}, ${spread_pilots}
        )

documentation: |-
    What the users send in one single-carrier frame: pilots, then data. Every block whose Format \
    field says "automatic" uses it, whatever its ID. Of several, they use the one called \
    frame_format, and with none 4 users, 200 symbols and 16-QAM. It cannot change while the \
    flowgraph runs.

    Other fields can use its properties, such as frame_format.users, .length and .bits_per_symbol.

    A pad of a hierarchical block cannot, as GRC sizes pads before it makes variables. Add a \
    Parameter called users, and type that both as Users here and as the pad's vector length. Or \
    replace this variable by a Parameter called frame_format, of no type and with the value \
    sohe_mimo.frame_format(), so that the outer flowgraph can hand its own format in.

    Parameters:
    - Users: single-antenna transmitters, 1 to 64.
    - Pilots: pilot symbols in a frame, from Users to 1024. 0 for as many as users, or as the \
    pilot matrix has columns.
    - Length: symbols in a frame, pilots included, up to 65536.
    - Modulation: Gray-coded, with a mean symbol energy of 1.
    - Pilot Matrix: an array with a row for each user, or None for DFT pilots.
    - Pilot File: a .npy or .mat file, in place of Pilot Matrix.
    - Spread Pilots: send the second half of the pilots after the data, for users that move. \
    Pilots must then be even, and 0 gives twice as many as users.

file_format: 1
