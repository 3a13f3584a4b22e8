#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver of your own beside the paper's, on the same channels and noise, with no C++.

    ./run python examples/custom_detector.py

The same function goes into a sweep, or onto the paper's figures:

    ./run simulate --estimator perfect --own-detector examples/custom_detector.py:weighted_zf
    ./run paper --quick --own-detector examples/custom_detector.py:weighted_zf
"""

import numpy as np
from gnuradio import gr, sohe_mimo

ANTENNAS, EBN0, FRAMES = 32, 5.0, 500


def weighted_zf(channel: np.ndarray, noise_power: float, adc: sohe_mimo.adc) -> np.ndarray:
    """Zero forcing that relies least on the loudest antennas, as they are distorted most.

    `channel` is [antennas, users], and the weights are [users, antennas].
    """
    input_power = np.sum(np.abs(channel) ** 2, axis=1) + noise_power
    distortion = (adc.output_power - adc.gain**2) * input_power
    matched = channel.conj().T / (adc.gain**2 * noise_power + distortion)
    return np.linalg.solve(matched @ channel, matched) / adc.gain


def main() -> None:
    frames = sohe_mimo.frame_format(users=4, modulation="16qam")
    array = (frames, sohe_mimo.adc(bits=2), ANTENNAS)
    estimator = sohe_mimo.channel_estimator(
        *array, estimator="perfect", noise_power=frames.noise_power(EBN0)
    )
    equalizers = {
        "zf": sohe_mimo.equalizer(*array, detector="zf"),
        "e-lmmse": sohe_mimo.equalizer(*array, detector="e-lmmse"),
        "weighted_zf": sohe_mimo.custom_equalizer(*array, weights=weighted_zf),
    }
    monitors = {name: sohe_mimo.ber_monitor(frames) for name in equalizers}

    graph = gr.top_block()
    graph.connect(
        sohe_mimo.frame_source(frames, frames=FRAMES),
        sohe_mimo.channel_model(frames, ANTENNAS, ebn0=EBN0),
        sohe_mimo.quantizer(*array),
        estimator,
    )
    for name, equalizer in equalizers.items():
        graph.connect(estimator, equalizer, monitors[name])
    graph.run()
    equalizers["weighted_zf"].check()

    for name, monitor in monitors.items():
        totals = monitor.totals()
        mse_db = 10 * np.log10(np.mean(totals.mse))
        print(f"{name:>12}  BER {np.mean(totals.ber):.2e}  MSE {mse_db:.2f} dB")


if __name__ == "__main__":
    main()
