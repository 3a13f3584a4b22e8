// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

namespace gr::sohe_mimo::dsp {

//! The receiver's constants that no derivation fixes. benchmarks/tune.py tries other values, and
//! prints what each one buys.
struct tuning {
    //! An antenna keeps a noise power of its own if its disturbance is this many times the
    //! others', and two standard errors more.
    float outlier_ratio = 2.25f;

    //! Sigma-delta's outermost level, over the RMS of a rail, is the first, and the second for each
    //! further bit, less the third times ln(1 - the correlation of neighbouring antennas). That is
    //! within 0.3 dB of the best level's MSE at 1 to 3 bits, in sectors of 10 to 90 degrees.
    float sigma_delta_level = 1.6f;
    float sigma_delta_level_per_bit = 0.42f;
    float sigma_delta_level_slope = 0.37f;
    //! Its receiver's first guess of the noise, and the least, over the quantization error's power.
    float sigma_delta_first_noise = 0.03f;
    float sigma_delta_least_noise = 0.003f;

    //! A single carrier is searched for offsets if the squared mean of a user's symbols is this
    //! many times what chance gives. A false alarm only costs time.
    float offset_screen = 5;
    //! And their square must be this many times the variance of a mean, as 1 in 20,000 is by
    //! chance.
    float offset_significance = 10;
    //! The precision of the last offset in a fit to the cells: that of a mean over 100 samples.
    float offset_damping = 100;

    //! The phase tracker's prior: each range of frequency is less likely than the one before by
    //! this logarithm, times the root of the frame's length, as what a filter gains by chance is.
    float range_penalty = 0.1f;
    //! And it leaves a frame as it is, unless tracking removes this share of the error's power.
    float least_tracking_gain = 0.02f;
    //! The share that it counts of what wrong decisions take from the phase detector's gain, and
    //! the least gain that it reckons with.
    float decision_loss = 0.8f;
    float least_detector_gain = 0.1f;

    //! The SINR is lowered to what the residuals show if that is less by this factor: 1.5 dB. A
    //! channel estimate's error moves a healthy frame's SINR by about as much.
    float least_shortfall = 1.41f;

    //! `ep` starts from a noise that is higher than the linear estimate by this share of the
    //! converter's distortion. That estimate can be far too low, and too high is the safer side.
    float noise_margin = 0.05f;
    //! The rounds of `ep`, and their limit while its noise level still moves.
    int ep_rounds = 3;
    int most_ep_rounds = 7;
    //! The share of the way to their new values that the symbols' moments move: 1 - damping.
    float symbol_step = 0.45f;
    //! While the belief's variance is below this share of the noise, the cells' sites are kept.
    float smooth_variance = 0.5f;
    //! The share that the screen may add to the bit errors.
    float screen_share = 0.15f;

    //! The most steps of the local search.
    int search_steps = 4;
    //! It trades steps between two users whose channels have this squared correlation.
    float pair_correlation = 0.5f;
    //! It tries a rescaled vector that has this squared correlation with the first. Less finds
    //! 15% more of the errors at 1 bit, in half as much time again.
    float rescaled_correlation = 0.85f;

    //! Rounds of least squares, before `ep` and `ml` refine the channel from the cells.
    int least_squares_rounds = 2;
    //! The share of its precision that the last belief keeps in a fit to the cells. Without it the
    //! fit diverges on PSK at a high SNR. It costs up to 3% more errors elsewhere.
    float refinement_damping = 0.125f;
    //! The bit error ratio that the screen may add to decisions for refinement, over the noise.
    float training_errors = 0.01f;
    //! Refinement ends when the soft decisions move by this mean square, over the noise, and
    //! the noise by this share.
    float settled_change = 0.004f;
    float settled_noise = 0.05f;

    //! OFDM's rounds of learning a delay profile. More fit the noise where the antennas are few.
    int ofdm_profile_rounds = 2;
    //! The share of the mean power that each delay gets back when a profile is resumed.
    float ofdm_profile_floor = 1e-3f;
    //! The share of the response's power that is taken to lie anywhere in the basis. It keeps the
    //! covariance within float's range, and lets a clean channel through whole.
    float ofdm_diffuse_share = 1e-5f;
    //! The share of the observations' power that the basis misses, which is more noise.
    float ofdm_missed_share = 1e-5f;
    //! Bins at which the estimate's error variance is computed. It is interpolated between them.
    int ofdm_error_points = 12;

    //! What OFDM's phase tracker expects of a user, as standard deviations: its carrier offset in
    //! bins, and its relative clock offset.
    float ofdm_carrier_offset = 0.015f;
    float ofdm_clock_offset = 40e-6f;
    //! In radians, of the phase and of its slope over the bins: at the pilots, and in each symbol.
    float ofdm_first_phase = 0.03f;
    float ofdm_first_slope = 0.02f;
    float ofdm_phase_walk = 0.015f;
    float ofdm_slope_walk = 0.002f;
    //! The share of a phase's unexpected squared step that is added to the variance of its walk.
    float ofdm_walk_step = 0.15f;
    //! Newton's steps for a symbol: how many at most, and in radians the largest, and the one that
    //! changes no decision.
    int ofdm_phase_steps = 8;
    float ofdm_largest_phase_step = 0.2f;
    float ofdm_settled_phase = 0.02f;
    //! The least share of the curvature that certain decisions would give.
    float ofdm_least_curvature = 0.1f;

    //! The rounds of OFDM's `ep`. One-bit cells give their information away more slowly, and cost
    //! less to take it from.
    int ofdm_rounds = 4;
    int ofdm_rounds_at_one_bit = 6;
    //! Each refinement comes before a round of its own, after at least these.
    int ofdm_rounds_before_refinement = 2;
    //! The shares of the way to their new values that the cells' message, the symbols' moments and
    //! the noise move in a round.
    float ofdm_cell_step = 0.9f;
    float ofdm_symbol_step = 0.8f;
    float ofdm_noise_step = 0.7f;
    //! A symbol's site is at most this many times as sharp as its cavity, for each antenna that a
    //! user has. Sharp sites cancel the other users best, but with few antennas they lock wrong
    //! decisions in, and the LLRs become overconfident.
    float ofdm_hardening = 1.2f;
    float ofdm_least_hardening = 2.5f;
    float ofdm_most_hardening = 15;
    //! The share of an antenna's message that the fitted unknowns are taken to follow, at most.
    float ofdm_most_leverage = 0.9f;

    //! Interferers and motion are looked for if the residuals' coherence is too high by this many
    //! standard deviations. A false alarm only costs time.
    float whiteness_deviations = 5;
    //! On a single carrier, a smaller test with this limit spares most frames that one.
    float whiteness_screen = 1.5f;
    //! There the test cancels the channel estimate's error, but for this share.
    float uncancelled_error = 0.3f;
    //! It lets the residuals' power grow by this share along the frame, beyond chance.
    float level_slack = 0.05f;
    //! They are also looked for if a user's SINR falls short by this factor.
    float plain_shortfall = 4;
    //! A frame that shows interferers is kept unless that seems to give this many times the error.
    float hopeful_error = 1.3f;
    //! The strongest direction of the distortion, over the mean of its third-order directions.
    float distortion_concentration = 2;
    //! An interferer counts only if it is this many times as strong as that direction.
    float distortion_margin = 2;
    //! The most rounds of that search on the pilots alone, and then on the whole frame.
    int pilot_rounds = 4;
    int environment_rounds = 8;
    //! The fewest residuals that a group's interferers are found from, and the same of pilots.
    int direction_rows = 96;
    int direction_pilots = 48;
    //! The weakest interferer that counts, over the noise and distortion.
    float least_interference = 0.1f;
    //! A user can be lost if it has less than this share of the power of its estimate's error.
    float lost_user = 0.6f;
    //! A further one must also have this share of the power of those before it.
    float interferer_range = 0.01f;
    //! A polynomial of the channel's change must exceed its error by so many standard deviations.
    float motion_deviations = 3;
    //! A single carrier's frame that is not steady is equalized in so many parts.
    int frame_parts = 32;
    //! Interferers come in bursts if they move a converter's input by this share of its power.
    float burst_share = 0.2f;
    //! Between bursts they are still rejected as if they had this share of their mean power.
    float least_activity = 0.02f;
    //! The fit of an OFDM channel still sees the directions of G that are weaker than this, over
    //! the whole array's noise. It would otherwise keep its old errors in them.
    float fitted_interference = 1;
    //! Along the stronger ones it keeps some of the pilots' error, about this many times its own.
    float interfered_error = 10;
    //! With fewer spare pilots than this, a single carrier's users are first told from interferers
    //! blindly, in so many steps.
    int spare_pilots = 12;
    int separation_steps = 16;
    //! That needs interferers to have this share of their mean power in the frame's first quarter.
    float early_share = 0.6f;
    //! A later one is taken for a burst at once if it has this many times a user's mean power.
    float plain_burst = 4;
    //! Where the pilots all come early, motion is followed from them in so many steps.
    int motion_steps = 8;
};

extern "C" {
//! Only that script writes to it, which finds it by this name.
SOHE_MIMO_API inline tuning sohe_mimo_tuning;
}
inline const tuning& tuned = sohe_mimo_tuning;

} // namespace gr::sohe_mimo::dsp

//! The synchronizers' constants that no derivation fixes.
namespace gr::sohe_mimo::dsp::sync_tuning {

// Both waveforms

//! Standard deviations of the relative clock offset: before any measurement, and of its change in
//! a frame. They are the prior and the process noise of the frame clock's Kalman filter.
inline constexpr double clock_prior = 100e-6, clock_walk = 0.1e-6;
//! The estimate of that offset is kept within this.
inline constexpr double largest_clock_offset = 2000e-6;
//! Standard deviations beyond which a change is a jump, and its filter starts again: 6e-7 of
//! Gaussian errors. The second is for tests where a false alarm costs little: 3e-5.
inline constexpr double jump_deviations = 5, chance_deviations = 4;
//! A frame in which a user joins or leaves was sent in part, if its squared EVM is this many times
//! its neighbour's. That is four standard deviations of the ratio over 200 symbols.
inline constexpr double partial_frame_error = 1.5;
//! Samples over which a tone's amplitude is averaged. The notch takes sps / (2 x this) of the
//! signal: -39 dB at sps = 4.
inline constexpr unsigned tone_memory = 16384;
//! Zeros are a gap if they last for so many independent samples, and make so many values over all
//! antennas. Noise of half a converter's step in each rail gives that at one place in 4e10.
inline constexpr unsigned fewest_zero_samples = 4, fewest_zeros = 32;
//! The antennas that are whitened together. The cost of a sample grows with this, and so does the
//! number of interferers' paths that can be suppressed.
inline constexpr unsigned whitening_group = 16;
//! Whitening begins where the antennas' mean squared correlation coefficient exceeds chance by
//! this. An interferer with one path has it from 7 dB below the noise.
inline constexpr float least_antenna_correlation = 0.03f;
//! A disturbance is examined for interferers if it has this share of the signal's power, and has
//! grown by this factor since it was found white. That finding fades by the third in each frame.
inline constexpr double least_disturbance = 0.003, disturbance_rise = 1.3, whiteness_fading = 0.98;
//! The search's diagonal loading, relative to the group's summed noise and to its summed power.
inline constexpr float noise_loading = 0.25f, power_loading = 1e-3f;

// Single carrier

//! In symbols: the timing error that is never taken for a gap, and the timing's random walk in a
//! frame. One dropped sample moves the timing by more, at up to 8 samples a symbol.
inline constexpr double timing_tolerance = 0.1, timing_walk = 0.003;
//! The step that ends the preamble's fit, and the limit of a step. They are in symbols for delays,
//! and in radians over the preamble's length / pi for frequencies: in these units both leave an
//! error of about step^2 in the symbols.
inline constexpr double negligible_step = 0.03, largest_step = 0.3;
inline constexpr int most_fit_rounds = 8;
//! How far the fit lets a user be from the others, in symbols and as a share of the symbol rate.
inline constexpr double largest_user_delay = 0.5, largest_user_offset = 0.01;
//! A preamble is suspect if its noise is this many times its neighbour's, which is three standard
//! deviations of what one antenna measures. Then their channels' correlation is tested.
inline constexpr double spoiled_noise_ratio = 1.4, least_channel_correlation = 0.5;
//! The weight that the smoothed estimates keep from one frame to the next.
inline constexpr double forgetting_factor = 0.9;
//! A jump must also exceed these, in cycles a symbol and in symbols, as phase noise and coarse
//! converters scatter the measurements by more than their variances predict.
inline constexpr double frequency_jump = 3e-4, delay_jump = 0.05;
//! The least LMMSE gain of a user that is aligned. Users that can hardly be separated would put
//! their neighbours' noise back amplified.
inline constexpr float least_separation_gain = 0.5f;
//! A user that is not detected is silent if another has this many times the least SNR for that.
inline constexpr double silence_margin = 8;

// OFDM

//! As for a single carrier, but in samples. A dropped sample moves the timing by twice the
//! tolerance. Each position is measured from the one before, so the errors add up to a walk.
inline constexpr double ofdm_timing_tolerance = 0.5, ofdm_timing_walk = 0.05;
//! The timing's jitter is averaged over about so many frames.
inline constexpr double jitter_frames = 16;
//! A user's SNR and its offsets are averaged over so many of its probes, and the echoes' middle
//! over so many frames.
inline constexpr unsigned snr_probes = 2, offset_probes = 8, echo_frames = 4;
//! The probabilities that noise passes for the word once the repeats have been detected, for the
//! header that is due, and for a probed user.
inline constexpr double false_word = 2.5e-3, false_number = 1e-6, false_user = 1e-3;
//! A last frame holds signal if its last prefix correlates by so many standard deviations.
inline constexpr double prefix_deviations = 3;
//! The samples from which the search learns the antennas' covariance.
inline constexpr unsigned whitening_samples = 120;
//! A user is silent if its SINR is below 0 dB where another's is above, and its SINR and its
//! channel's energy are below these shares of the largest.
inline constexpr float silent_sinr = 0.05f, silent_channel = 0.25f;
//! A burst on the pilots can take most of a user's channel with it, though the user still sends.
inline constexpr float silent_channel_under_interference = 0.02f;
//! In radians a symbol. Beyond it the bins leak into each other, so a search measures better.
inline constexpr double largest_phase_advance = 0.6;
//! Standard deviations in bins: of the frequency's random walk from frame to frame, and of the
//! scatter that the users' own offsets give their mean.
inline constexpr double frequency_walk = 0.001, frequency_scatter = 0.003;
//! A share of the delay profile's energy. The side lobes of a Hann window hold less on each side,
//! so no weaker path shows.
inline constexpr double least_echo_tail = 5e-4;
//! A bin with this many times the median power holds an interferer. Rayleigh fading on one antenna
//! goes beyond it on 6% of the bins, and then loses little by the excision.
inline constexpr float excision_limit = 4;
//! Two impulse responses that are less coherent than this are taken for different channels.
inline constexpr double least_coherence = 0.15;
//! A burst has hit the header if it has this many times the power of the words.
inline constexpr double header_burst_ratio = 2;

} // namespace gr::sohe_mimo::dsp::sync_tuning
