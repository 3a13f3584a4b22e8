# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_radio_simulator
label: Radio Simulator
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
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
    hide: ${ 'all' if format and format.waveform == 'ofdm' and sps == 4 else 'none' }
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.25'
    hide: ${ 'part' if amplitude == 0.25 else 'none' }
-   id: ebn0
    label: Eb/N0 (dB)
    dtype: real
    default: '5.0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'part' if seed == 0 else 'none' }
-   id: vector_ports
    label: Ports
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Streams, One vector]
    hide: part
-   id: channel
    label: Channel
    dtype: raw
    default: None
    hide: part
    category: Air
-   id: profile
    label: Delay Profile
    dtype: string
    default: equal
    options: [equal, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e]
    hide: ${ 'part' if profile == 'equal' else 'none' }
    category: Air
-   id: taps
    label: Taps
    dtype: raw
    default: None
    hide: ${ 'part' if taps is None else 'none' }
    category: Air
-   id: delay_spread
    label: Delay Spread (samples)
    dtype: real
    default: '1.0'
    hide: ${ 'part' if profile == 'equal' else 'none' }
    category: Air
-   id: air
    label: Air
    dtype: raw
    default: None
    hide: ${ 'part' if air is None else 'none' }
    category: Air
-   id: doppler
    label: Doppler
    dtype: real
    default: '0.0'
    hide: ${ 'none' if doppler else 'part' }
    category: Air
-   id: delay
    label: Delay (samples)
    dtype: raw
    default: None
    hide: ${ 'part' if delay is None else 'none' }
    category: Air
-   id: user_delays
    label: User Delays
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(user_delays) else 'part' }
    category: Air
-   id: frequency_offset
    label: Frequency Offset
    dtype: real
    default: '0.0'
    hide: ${ 'none' if frequency_offset else 'part' }
    category: Oscillators
-   id: user_offsets
    label: User Offsets
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(user_offsets) else 'part' }
    category: Oscillators
-   id: clock_offset
    label: Clock Offset (ppm)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if clock_offset else 'part' }
    category: Oscillators
-   id: phase_noise
    label: Phase Noise (rad)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if phase_noise else 'part' }
    category: Oscillators
-   id: gain_spread
    label: Gain Spread (dB)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if gain_spread else 'part' }
    category: Front End
-   id: phase_spread
    label: Phase Spread (deg)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if phase_spread else 'part' }
    category: Front End
-   id: dc_offset
    label: DC Offset (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if dc_offset is None else 'none' }
    category: Front End
-   id: iq_gain
    label: IQ Gain (dB)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if iq_gain else 'part' }
    category: Front End
-   id: iq_phase
    label: IQ Phase (deg)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if iq_phase else 'part' }
    category: Front End
-   id: overflows
    label: Overflows
    dtype: raw
    default: '[]'
    hide: part
    category: Stream
-   id: overflow_period
    label: Overflow Period
    dtype: int
    default: '0'
    hide: ${ 'none' if overflow_period else 'part' }
    category: Stream
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
    hide: part
    category: Stream
-   id: center_frequency
    label: Center Frequency (Hz)
    dtype: real
    default: 915e6
    hide: part
    category: Stream
-   id: start_time
    label: Start Time (s)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if start_time else 'part' }
    category: Stream

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.users if format and vector_ports == 'True' else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._is_vector('vector_ports') or not format else format.users }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ antennas if vector_ports == 'True' else 1 }
    multiplicity: ${ 1 if __import__('gnuradio.sohe_mimo').sohe_mimo.companion._is_vector('vector_ports') else antennas }

asserts:
- "${ sohe_mimo.companion._check(lambda: sohe_mimo.radio_simulator(format, antennas, sps=sps, amplitude=amplitude, ebn0=ebn0, seed=seed, channel=channel, doppler=doppler, delay=delay, user_delays=user_delays, frequency_offset=frequency_offset, user_offsets=user_offsets, clock_offset=clock_offset, phase_noise=phase_noise, gain_spread=gain_spread, phase_spread=phase_spread, dc_offset=dc_offset, iq_gain=iq_gain, iq_phase=iq_phase, overflows=overflows, overflow_period=overflow_period, sample_rate=sample_rate, center_frequency=center_frequency, start_time=start_time, profile=profile, taps=taps, delay_spread=delay_spread, air=air)) }"

templates:
    imports: from gnuradio import sohe_mimo
    make: |-
        sohe_mimo.radio_simulator(
            ${format},
            ${antennas},
            sps=${sps},
            amplitude=${amplitude},
            ebn0=${ebn0},
            seed=${seed},
            vector_ports=${vector_ports},
            channel=${channel},
            doppler=${doppler},
            delay=${delay},
            user_delays=${user_delays},
            frequency_offset=${frequency_offset},
            user_offsets=${user_offsets},
            clock_offset=${clock_offset},
            phase_noise=${phase_noise},
            gain_spread=${gain_spread},
            phase_spread=${phase_spread},
            dc_offset=${dc_offset},
            iq_gain=${iq_gain},
            iq_phase=${iq_phase},
            overflows=${overflows},
            overflow_period=${overflow_period},
            sample_rate=${sample_rate},
            center_frequency=${center_frequency},
            start_time=${start_time},
            profile=${profile},
            taps=${taps},
            delay_spread=${delay_spread},
            air=${air},
        )
    callbacks:
    - set_ebn0(${ebn0})
    - set_frequency_offset(${frequency_offset})

documentation: |-
    All that lies from a USRP Sink's inputs to a USRP Source's outputs, with the same ports and \
    tags: the air, the oscillators, the front ends and overflows. It does not throttle. With OFDM, \
    a fraction of the symbol rate is a number of bins.

    Parameters:
    - Format: "automatic" is the flowgraph's Frame Format or OFDM Format. Or type a variable's ID.
    - Antennas: from the number of users to 1024.
    - Samples/Symbol: 2 to 64, the same at both ends of the link. Not for OFDM.
    - Amplitude: the Transmitter's. With Eb/N0, it sets the noise.
    - Eb/N0 (dB): at one antenna. float('inf') for no noise. Live.
    - Seed: decides the channel, the noise and all else that is drawn.
    - Ports: a stream for each user and each antenna, or one vector in and one out.
    - Channel: an array of [antenna, user] or [antenna, user, path], or None for one draw of \
    Rayleigh fading.
    - Delay Profile: equal paths a sample apart, or 3GPP's TDL-A to TDL-E.
    - Taps: how many equal paths. None gives 1 for a single carrier, and 8 for OFDM.
    - Delay Spread (samples): RMS, of a TDL profile. Its last path is 5 to 21 times as late.
    - Air: the ID of a Simulated Air, for motion, interferers and more; or None.
    - Doppler: the largest shift, as a fraction of the symbol rate.
    - Delay (samples): before the signal arrives, or None to draw it.
    - User Delays: each user's further delay in symbols, within +-4; for OFDM in samples.
    - Frequency Offset: the users' common offset, as a fraction of the symbol rate. Live.
    - User Offsets: each user's further offset, likewise.
    - Clock Offset (ppm): how much faster the sender's sample clock runs.
    - Phase Noise (rad): RMS step of each user's phase over one symbol.
    - Gain Spread (dB): each antenna's gain is drawn within +- this.
    - Phase Spread (deg): each antenna's phase likewise.
    - DC Offset (dB): power of each antenna's DC over that of its signal, or None.
    - IQ Gain (dB): of the Q rail over the I rail.
    - IQ Phase (deg): how far the rails are from a right angle.
    - Overflows: a list of (first sample dropped, samples dropped, whether tags follow), in rising \
    order.
    - Overflow Period: samples after which the overflows repeat; 0 for never.
    - Sample Rate (Hz): for rx_rate and rx_time.
    - Center Frequency (Hz): for rx_freq.
    - Start Time (s): the first rx_time.

    Ports:
    - in: the samples of each user, from a Transmitter.
    - out: the samples of each antenna.

    Tags:
    Writes rx_time, rx_rate and rx_freq on every output, at the start and after each tagged \
    overflow. Input tags are dropped.

file_format: 1
