# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_ofdm_format
label: OFDM Format
category: '[SOHE MIMO]/Settings'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: layout
    label: Layout
    dtype: enum
    default: comb
    options: [comb, grid]
    option_labels: [Comb pilots, Grid file]
    hide: part
-   id: users
    label: Users
    dtype: int
    default: '4'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '256'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: used
    label: Used Bins
    dtype: int
    default: '192'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: cyclic_prefix
    label: Cyclic Prefix
    dtype: int
    default: '16'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: symbols
    label: Symbols
    dtype: int
    default: '14'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: pilot_symbols
    label: Pilot Symbols
    dtype: int
    default: '2'
    hide: ${ 'none' if layout == 'comb' else 'all' }
-   id: grid_file
    label: Grid File
    dtype: file_open
    hide: ${ 'none' if layout == 'grid' else 'all' }
-   id: modulation
    label: Modulation
    dtype: string
    default: 16qam
    options: [bpsk, qpsk, 8psk, 16qam, 64qam, 256qam]
-   id: spread_pilots
    label: Spread Pilots
    dtype: bool
    default: 'False'
    hide: ${ 'all' if layout != 'comb' else 'none' if spread_pilots else 'part' }

value: ${ sohe_mimo.ofdm_format(users, fft_size, used, cyclic_prefix, symbols, pilot_symbols, modulation, spread_pilots) if layout == 'comb' else sohe_mimo.ofdm_format.load(grid_file, modulation) }

asserts:
- ${ sohe_mimo.companion._check() }

templates:
    imports: from gnuradio import sohe_mimo
    var_make: |-
        % if layout == 'comb':
        self.${id} = ${id} = sohe_mimo.ofdm_format(
            ${users}, ${fft_size}, ${used}, ${cyclic_prefix}, ${symbols}, ${pilot_symbols}, ${modulation}, ${spread_pilots}
        )
        % else:
        self.${id} = ${id} = sohe_mimo.ofdm_format.load(${grid_file}, ${modulation})
        % endif

documentation: |-
    An OFDM frame, for channels with echoes. It takes the place of a Frame Format: every block \
    whose Format field says "automatic" uses it. Of several formats, they use the one with the ID \
    frame_format. It cannot change while the flowgraph runs.

    A stream of user symbols then holds only the data elements, .length of them in a frame. A stream \
    of antenna samples holds .samples time samples, prefixes included. For a pad of a hierarchical \
    block, see the help of Frame Format.

    Parameters:
    - Layout: Comb pilots takes the next six fields, and Grid file any other layout.
    - Users: single-antenna transmitters, 1 to 64.
    - FFT Size: 16 to 4096; a power of two, or three times one.
    - Used Bins: half of them lie on each side of DC, which is empty.
    - Cyclic Prefix: samples before each symbol. Echoes may arrive anywhere within it.
    - Symbols: in a frame, pilot symbols included, up to 256.
    - Pilot Symbols: the first symbols, on which the users take turns from bin to bin.
    - Grid File: a .npz file with the arrays pilots [symbols, FFT size, users], data_mask \
    [symbols, FFT size] and cyclic_prefix. Bins are in NumPy's FFT order.
    - Modulation: Gray-coded, with a mean symbol energy of 1.
    - Spread Pilots: lay the pilot symbols evenly over the frame, for users that move.

file_format: 1
