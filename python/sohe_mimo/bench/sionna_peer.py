# SPDX-License-Identifier: GPL-3.0-or-later
"""Sionna's EPDetector on the 16-QAM vectors of an .npz file. It runs in Sionna's own Python.

It writes its decisions and prints a line. Then it detects again for each line that it reads.
"""

import sys

import numpy as np
import torch
from sionna.phy.mapping import Constellation
from sionna.phy.mimo import EPDetector


def main(problem_path: str, decisions_path: str) -> None:
    torch.set_num_threads(1)
    problem = np.load(problem_path)
    samples, channels = (torch.from_numpy(problem[name]) for name in ("samples", "channels"))
    # Its fastest form: one large batch, with one covariance to factor for all vectors.
    covariance = torch.eye(samples.shape[1], dtype=torch.complex64)[None]
    detector = EPDetector("symbol", 4, hard_out=True, device="cpu")
    with torch.inference_mode():
        points = Constellation("qam", 4, device="cpu")()
        np.save(decisions_path, points[detector(samples, channels, covariance).long()].numpy())
        print(flush=True)
        for _ in sys.stdin:
            detector(samples, channels, covariance)
            print(flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
