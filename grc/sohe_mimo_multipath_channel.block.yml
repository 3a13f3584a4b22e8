# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_multipath_channel
label: Multipath MIMO Channel
category: '[SOHE MIMO]/Simulation'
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
-   id: ebn0
    label: Eb/N0 (dB)
    dtype: real
    default: '5.0'
-   id: profile
    label: Profile
    dtype: enum
    default: equal
    options: [equal, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e]
    option_labels: [Equal taps, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E]
-   id: taps
    label: Taps
    dtype: int
    default: '8'
    hide: ${ 'none' if profile == 'equal' else 'all' }
-   id: delay_spread
    label: Delay Spread
    dtype: real
    default: '1.0'
    hide: ${ 'all' if profile == 'equal' else 'none' }
-   id: air
    label: Air
    dtype: raw
    default: None
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: response_file
    label: Response File
    dtype: file_open
    hide: ${ 'none' if response_file else 'part' }
-   id: responses
    label: Responses
    dtype: raw
    default: None
    hide: ${ 'part' if responses is None else 'none' }
-   id: correlation
    label: Correlation
    dtype: real
    default: '0.0'
    hide: ${ 'none' if correlation else 'part' }
-   id: path_loss
    label: Path Loss (dB)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(path_loss) else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format else 1 }
-   domain: message
    id: set
    optional: true

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas }

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.multipath_channel(format, format.users, ebn0, profile=profile, taps=taps, delay_spread=delay_spread, correlation=correlation, path_loss=path_loss, air=None if response_file or responses is not None else air)) }"
- ${ 0 <= seed < 2**64 }
- ${ not correlation or (responses is None and not response_file) }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.multipath_channel(
            ${format},
            ${antennas},
            ebn0=${ebn0},
            seed=${seed},
            profile='${profile}',
            taps=${taps},
            delay_spread=${delay_spread},
            responses=${response_file} or ${responses},
            correlation=${correlation},
            path_loss=${path_loss},
            air=${air},
        )
    callbacks:
    - set_ebn0(${ebn0})
    - set_air(${air})
    - set_delay_spread(${delay_spread})

documentation: |-
    Echoes and noise for OFDM, with new fading for each frame unless the users move. Each user \
    reaches each antenna over several paths, whose powers add up to 1. A path that comes later \
    than the cyclic prefix smears each symbol into the next, as it would on the air.

    Parameters:
    - Format: "automatic" is the flowgraph's OFDM Format. Or type a variable's ID.
    - Antennas: from the number of users to 1024.
    - Eb/N0 (dB): on one bin at one antenna. float('inf') for no noise. Live.
    - Profile: paths of equal power, or one of 3GPP's tapped delay lines, whose delays are \
    fractions of a sample.
    - Taps: how many equal paths there are. They are a sample apart.
    - Delay Spread: the RMS delay of a TDL profile, in samples. Its last path is 5 to 21 times as \
    late. Live.
    - Air: the ID of a Simulated Air, for motion, interferers and more; or None. Live.
    - Seed: channel and noise depend on it and on the frame's number alone.
    - Response File: measured responses as [position, antenna, subcarrier] in a .npy file, in \
    place of a profile. Each frame gives the users distinct positions, scaled to unit mean power.
    - Responses: the same as an array, or None.
    - Correlation: antennas i and k fade with correlation^|i - k|.
    - Path Loss (dB): one for each user, or empty for none.

    Ports:
    - in: time samples from a Multi-User OFDM Modulator, one complex for each user.
    - set: a pair (name . value), or a dictionary of them, for ebn0, delay_spread, speed, \
    interferers and inr. It takes effect at the next frame. A bad one is logged and ignored.
    - out: antenna samples, one complex for each antenna.

    Tags:
    Reads frame. Writes true_csi, the channel in the middle of the frame as used bins x users x antennas.

file_format: 1
