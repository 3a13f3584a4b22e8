# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_frame_format
label: Frame Format
category: '[SOHE MIMO]'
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

value: ${ sohe_mimo.frame_format(users, pilots, length, modulation, pilot_file or pilot_matrix) }

asserts:
- ${ 1 <= users <= sohe_mimo.limits.users }
- ${ pilots == 0 or users <= pilots <= sohe_mimo.limits.pilots }
- ${ max(users, pilots) < length <= sohe_mimo.limits.frame_length }
- ${ sohe_mimo.canonical_name('modulation', modulation) }

templates:
    imports: from gnuradio import sohe_mimo
    var_make: |-
        self.${id} = ${id} = sohe_mimo.frame_format(
            ${users}, ${pilots}, ${length}, ${modulation}, ${pilot_file} or ${pilot_matrix}
        )

documentation: |-
    What the users send in one frame: pilots, then data. The blocks share it, and their vector \
    lengths follow from it. Give this variable the ID frame_format, and pick that in each block's \
    Format field. It cannot change while the flowgraph runs.

    Other fields can use its properties, such as frame_format.users, .length and .bits_per_symbol.

    Parameters:
    - Users: single-antenna transmitters, 1 to 64.
    - Pilots: pilot symbols in a frame, from Users to 1024. 0 for as many as users, or as the \
    pilot matrix has columns.
    - Length: symbols in a frame, pilots included, up to 65536.
    - Modulation: Gray-coded, with a mean symbol energy of 1.
    - Pilot Matrix: an array with a row for each user, or None for DFT pilots.
    - Pilot File: a .npy or .mat file, in place of Pilot Matrix.

file_format: 1
