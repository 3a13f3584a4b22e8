# SPDX-License-Identifier: GPL-3.0-or-later
id: sohe_mimo_air
label: Simulated Air
category: '[SOHE MIMO]/Simulation'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: speed
    label: Speed (km/h)
    dtype: real
    default: '0.0'
-   id: frequency
    label: Carrier (Hz)
    dtype: real
    default: 3.5e9
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 7.68e6
    hide: part
-   id: interferers
    label: Interferers
    dtype: int
    default: '0'
-   id: inr
    label: INR (dB)
    dtype: real
    default: '10.0'
    hide: ${ 'none' if interferers else 'part' }
-   id: interferer_duty
    label: Interferer Duty
    dtype: real
    default: '1.0'
    hide: ${ 'part' if interferer_duty == 1 else 'none' }
-   id: phase_noise
    label: Phase Noise (deg)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if phase_noise else 'part' }
-   id: near_far
    label: Near-Far (dB)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if near_far else 'part' }
-   id: sector
    label: Sector (deg)
    dtype: raw
    default: None
    hide: ${ 'part' if sector is None else 'none' }
-   id: spacing
    label: Spacing
    dtype: real
    default: '0.5'
    hide: ${ 'part' if sector is None else 'none' }
-   id: snr
    label: SNR (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if snr is None else 'none' }
-   id: delay_spread_ns
    label: Delay Spread (ns)
    dtype: raw
    default: None
    hide: ${ 'part' if delay_spread_ns is None else 'none' }
-   id: keep_path_loss
    label: Keep Path Loss
    dtype: bool
    default: 'False'
    hide: part
-   id: independent_frames
    label: Independent Frames
    dtype: bool
    default: 'False'
    hide: part
value: ${ sohe_mimo.air(speed, frequency, sample_rate, interferers, inr, interferer_duty, phase_noise, near_far, sector, spacing, snr, delay_spread_ns, keep_path_loss, independent_frames) }

# GRC rewrites every word that is a variable's ID, so these use no keywords and do not spell `air`.
templates:
    imports: from gnuradio import sohe_mimo
    var_make: self.${id} = ${id} = sohe_mimo.air(${speed}, ${frequency}, ${sample_rate}, ${interferers}, ${inr}, ${interferer_duty}, ${phase_noise}, ${near_far}, ${sector}, ${spacing}, ${snr}, ${delay_spread_ns}, ${keep_path_loss}, ${independent_frames})
    callbacks:
    - self.set_${id}(getattr(sohe_mimo, 'air')(${speed}, ${frequency}, ${sample_rate}, ${interferers}, ${inr}, ${interferer_duty}, ${phase_noise}, ${near_far}, ${sector}, ${spacing}, ${snr}, ${delay_spread_ns}, ${keep_path_loss}, ${independent_frames}))

documentation: |-
    Motion, interferers and more, for a simulated channel: type this block's ID into the channel's \
    Air field. That channel turns red if it cannot take a value. With the Flat and the Multipath \
    MIMO Channel, every field may be a slider's variable.

    Parameters:
    - Speed (km/h): of the users and interferers. Their channels then fade with Jakes's spectrum.
    - Carrier (Hz): with the speed, it gives the Doppler shift. The Radio Simulator uses its own.
    - Sample Rate: in Hz; a single carrier has one sample a symbol. The Radio Simulator uses its own.
    - Interferers: senders of Gaussian symbols with no pilots, each on a channel of its own.
    - INR (dB): each interferer's power over the noise while it sends, measured as the SNR is.
    - Interferer Duty: the share of each frame that an interferer's burst lasts.
    - Phase Noise (deg): the RMS phase error of the array's oscillator.
    - Near-Far (dB): user 0 is this much stronger than it would be.
    - Sector (deg): each sender reaches a line of antennas from 20 angles within +- this. With None \
    the antennas fade independently.
    - Spacing: of the antennas on that line, in wavelengths.
    - SNR (dB): None, or in place of the channel's Eb/N0: one user's power over the noise, on one \
    used subcarrier at one antenna.
    - Delay Spread (ns): None, or in place of the channel's, which is in samples.
    - Keep Path Loss: scale measured channels together, not each to unit power.
    - Independent Frames: draw a moving channel anew for each frame, as a still one is.

file_format: 1
