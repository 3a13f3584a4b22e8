# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_usrp_array_sink
label: USRP Array Sink
category: '[SOHE MIMO]/Radios and Recordings'
flags: [python, throttle]

parameters:
-   id: address
    label: Address
    dtype: string
-   id: channels
    label: Channels
    dtype: int
    default: sohe_mimo.companion.shared_format(vars()).users
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: 915e6
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: gain
    label: Gain (dB)
    dtype: raw
    default: None
    options: [None]
    option_labels: [lowest]
-   id: lo_offset
    label: LO Offset (Hz)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if lo_offset else 'part' }
-   id: antenna
    label: Connector
    dtype: string
    hide: ${ 'none' if antenna else 'part' }
-   id: subdev
    label: Subdev Spec
    dtype: string
    hide: ${ 'none' if subdev else 'part' }
-   id: clock_source
    label: Clock Source
    dtype: string
    options: ['', internal, external, gpsdo]
    option_labels: [automatic, internal, external, gpsdo]
    hide: ${ 'none' if clock_source else 'part' }
-   id: time_source
    label: Time Source
    dtype: string
    options: ['', internal, external, gpsdo]
    option_labels: [automatic, internal, external, gpsdo]
    hide: ${ 'none' if time_source else 'part' }
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [at once]
    hide: ${ 'part' if start_time is None else 'none' }
-   id: lead
    label: Lead (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [automatic]
    hide: ${ 'part' if lead is None else 'none' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ channels }
    multiplicity: ${ __import__('gnuradio.sohe_mimo').sohe_mimo.companion._field('channels', channels='2') and 1 }

asserts:
- ${ 1 <= channels <= sohe_mimo.limits.antennas }
- ${ sample_rate >= 1 }
- ${ start_time is None or start_time > 0 }
- ${ lead is None or lead >= 1e-4 }

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.usrp_array_sink(
            ${address},
            ${channels},
            ${frequency},
            ${sample_rate},
            gain=${gain},
            lo_offset=${lo_offset},
            antenna=${antenna},
            subdev=${subdev},
            clock_source=${clock_source},
            time_source=${time_source},
            start_time=${start_time},
            lead=${lead},
        )
    callbacks:
    - set_gain(${gain})
    - set_frequency(${frequency})
    - set_lo_offset(${lo_offset})

documentation: |-
    Sends from any number of a USRP's transmit channels, on any number of boards, in step and \
    from one port. It waits for the reference, the LOs and the PPS, and names what is missing. \
    After an underflow it skips at least 50 ms, and goes on in step. Gain, frequency \
    and LO offset can change while it runs. Transmitting needs a licence, or a cable.

    Parameters:
    - Address: UHD's, such as type=b200 or addr0=192.168.10.2,addr1=192.168.20.2. It must be \
    given: nothing searches for radios.
    - Channels: transmit channels, over all boards; one for each user that this radio sends.
    - Frequency (Hz): the centre.
    - Sample Rate (Hz): the radio gives the nearest that it can, and a difference is logged.
    - Gain (dB): one for all channels, a list with one for each, or None.
    - LO Offset (Hz): beyond half the sample rate, it moves the mixer's leakage out of the band.
    - Connector: what UHD calls the antenna, such as TX/RX, or a list with commas for the \
    channels in turn. Empty keeps UHD's choice.
    - Subdev Spec: a board's front ends, such as A:0 B:0. Empty takes them all.
    - Clock Source: of the 10 MHz. Automatic is the radio's own for one board, and external for \
    several.
    - Time Source: of the PPS, likewise.
    - Start Time (s): when the first sample leaves, in seconds since 1970, or None for at once. \
    Radios on one PPS that get the same value start together.
    - Lead (s): how long before its time a sample goes to the radio, at most. A longer pause of \
    the host is an underflow. "automatic" is 0.02 behind a Packet Encoder, and else 0.2 or more.

    Ports:
    - in: one complex for each channel, of magnitude 1 at most, as a Transmitter gives.

    Tags:
    Reads tx_sob, tx_eob and tx_time. A burst with no tx_time leaves half a second after it arrives.

file_format: 1
