# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Hermite expansion's second-order term buys where thresholds are off centre.

4 users send 16-QAM to 64 antennas at Eb/N0 = 5 dB. Each rail has an offset of its own, which the
filter knows, as it does the channel. The filter is Wiener's on the rails, made unbiased, and takes
their covariance to be sum_l a_l a_l' c^l over some of the orders l.
"""

import numpy as np
from gnuradio.sohe_mimo import model
from gnuradio.sohe_mimo.model import hermite

USERS, ANTENNAS, VECTORS, FRAMES, NOISE = 4, 64, 200, 100, model.noise_power(5, "16qam")
#: The orders in the covariance, and whether the others' power is added to its diagonal.
FILTERS = {
    "first order": ([1], False),
    "first and second (the paper's)": ([1, 2], False),
    "first, and the rest as white noise (e-LMMSE)": ([1], True),
    "first and second, and the rest as white noise": ([1, 2], True),
    "first to ninth, and the rest as white noise": (range(1, 10), True),
}


def errors(bits: int, offset: float) -> dict[str, float]:
    """Each filter's MSE in dB."""
    random, sums = np.random.default_rng(0), dict.fromkeys(FILTERS, 0.0)
    adcs = [model.Adc(bits).shifted(each) for each in random.normal(0, offset, 2 * ANTENNAS)]
    a = np.array([hermite.coefficients(adc, 9) for adc in adcs]).T
    variance = np.array([hermite.output_power(adc) for adc in adcs]) - a[0] ** 2
    for _ in range(FRAMES):
        real, imaginary = random.normal(0, 0.5**0.5, (2, ANTENNAS, USERS))
        channel = np.block([[real, -imaginary], [imaginary, real]])
        rms = np.sqrt((np.sum(channel**2, axis=1, keepdims=True) + NOISE) / 2)
        sent = random.choice(model.constellation("16qam").real, (2 * USERS, VECTORS))
        noise = random.normal(0, (NOISE / 2) ** 0.5, (2 * ANTENNAS, VECTORS))
        inputs = zip(adcs, (channel @ sent + noise) / rms, strict=True)
        levels = np.array([adc(rail) for adc, rail in inputs]) - a[0, :, None]
        correlation = (channel @ channel.T + NOISE * np.eye(2 * ANTENNAS)) / (2 * rms * rms.T)
        response = a[1, :, None] * channel / rms
        for name, (orders, with_rest) in FILTERS.items():
            covariance = sum(np.outer(a[order], a[order]) * correlation**order for order in orders)
            if with_rest:
                np.fill_diagonal(covariance, variance)
            weights = np.linalg.solve(covariance, response).T
            symbols = weights @ levels / np.diag(weights @ response)[:, None]
            sums[name] += 2 * np.mean((symbols - sent) ** 2) / FRAMES
    return {name: 10 * np.log10(error) for name, error in sums.items()}


if __name__ == "__main__":
    for bits, offset in ((1, 0), (1, 0.3), (1, 0.6), (2, 0.3)):
        print(f"{bits} bits, offsets of {offset}")
        for name, error in errors(bits, offset).items():
            print(f"  {error:6.2f} dB  {name}")
