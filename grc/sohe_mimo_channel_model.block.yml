# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_channel_model
label: Flat MIMO Channel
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
-   id: air
    label: Air
    dtype: raw
    default: None
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: channel_file
    label: Channel File
    dtype: file_open
    hide: ${ 'none' if channel_file else 'part' }
-   id: channels
    label: Channels
    dtype: raw
    default: None
    hide: ${ 'part' if channels is None else 'none' }
-   id: correlation
    label: Correlation
    dtype: real
    default: '0.0'
    hide: ${ 'none' if correlation else 'part' }
-   id: rician_factor
    label: Rician Factor
    dtype: real
    default: '0.0'
    hide: ${ 'none' if rician_factor else 'part' }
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
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.channel_model(format, antennas, ebn0, channels=channel_file or channels, correlation=correlation, rician_factor=rician_factor, path_loss=path_loss, air=air)) }"
- ${ 0 <= seed < 2**64 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.channel_model(
            ${format},
            ${antennas},
            ebn0=${ebn0},
            seed=${seed},
            channels=${channel_file} or ${channels},
            correlation=${correlation},
            rician_factor=${rician_factor},
            path_loss=${path_loss},
            air=${air},
        )
    callbacks:
    - set_ebn0(${ebn0})
    - set_air(${air})

documentation: |-
    Flat fading and noise: r = H s + v, with a new H for each frame unless the users move. H is \
    Rayleigh with entries of unit variance, unless measured channels are given. \
    N0 = 1 / (bits per symbol x Eb/N0).

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format. Or type a variable's ID. OFDM takes the \
    Multipath MIMO Channel.
    - Antennas: from the number of users to 1024.
    - Eb/N0 (dB): at one antenna. float('inf') for no noise. Live.
    - Air: the ID of a Simulated Air, for motion, interferers and more; or None. Live.
    - Seed: channel and noise depend on it and on the frame's number alone.
    - Channel File: measured channels as [position, antenna], in a .npy or .mat file. Each frame \
    gives the users distinct rows, scaled to unit mean power.
    - Channels: the same as an array, or None.
    - Correlation: antennas i and k fade with correlation^|i - k|.
    - Rician Factor: power of a plane wave over that of the scattered part, linear.
    - Path Loss (dB): one for each user, or empty for none.

    Ports:
    - in: user symbols, one complex for each user, in whole frames.
    - set: a pair (name . value), or a dictionary of them, for ebn0, speed, interferers and inr. \
    It takes effect at the next frame. A bad one is logged and ignored.
    - out: antenna samples, one complex for each antenna.

    Tags:
    Reads frame. Writes true_csi, the channel in the middle of the frame as antennas x users.

file_format: 1
