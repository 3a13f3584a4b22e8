# SPDX-License-Identifier: GPL-3.0-or-later
"""Sionna as a peer. This runs in Sionna's own Python, as `sionna_peer.py CASE ARGUMENTS`.

It does its job once and prints the processor time that it has used. Then it does the job and prints
again for each line that it reads.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import torch
from sionna.phy import nr
from sionna.phy.channel import OFDMChannel, RayleighBlockFading
from sionna.phy.mapping import Constellation
from sionna.phy.mimo import EPDetector, StreamManagement, detection

# As many solves for each vector as our `ep` takes. Its own default is 10.
ROUNDS = 6
NOISE_POWER = 0.1


def ep(problem_path: str, decisions_path: str) -> Callable[[], object]:
    """EPDetector on the 16-QAM vectors of an .npz file. It writes its decisions."""
    problem = np.load(problem_path)
    samples, channels = (torch.from_numpy(problem[name]) for name in ("samples", "channels"))
    # The problem is white already, and Sionna would whiten each vector and its channel again.
    detection.whiten_channel = lambda *problem: problem
    covariance = torch.eye(samples.shape[1], dtype=torch.complex64)[None]
    detector = EPDetector("symbol", 4, hard_out=True, l=ROUNDS, device="cpu")
    points = Constellation("qam", 4, device="cpu")()
    np.save(decisions_path, points[detector(samples, channels, covariance).long()].numpy())
    return lambda: detector(samples, channels, covariance)


def pusch(users: str, antennas: str, blocks: str) -> Callable[[], object]:
    """PUSCHReceiver with its defaults, on one slot of MCS 14. It is spared the FFT and the ADC."""
    configs = []
    for port in range(int(users)):
        config = nr.PUSCHConfig()
        config.carrier.subcarrier_spacing, config.carrier.n_size_grid = 30, int(blocks)
        config.dmrs.additional_position, config.dmrs.dmrs_port_set = 1, [port]
        config.tb.mcs_index = 14
        configs.append(config)
    transmitter = nr.PUSCHTransmitter(configs)
    streams = StreamManagement(np.ones((1, len(configs)), int), 1)
    receiver = nr.PUSCHReceiver(transmitter, stream_management=streams)
    fading = RayleighBlockFading(1, int(antennas), len(configs), 1)
    sent, bits = transmitter(1)
    noise = torch.tensor(NOISE_POWER)
    received = OFDMChannel(fading, transmitter.resource_grid)(sent, noise)
    if not torch.equal(receiver(received, noise), bits):
        sys.exit("Sionna did not decode its own slot")
    return lambda: receiver(received, noise)


def main(case: str, *arguments: str) -> None:
    torch.set_num_threads(1)
    cases: dict[str, Callable[..., Callable[[], object]]] = {"ep": ep, "pusch": pusch}
    with torch.inference_mode():
        job = cases[case](*arguments)
        print(time.process_time(), flush=True)
        for _ in sys.stdin:
            job()
            print(time.process_time(), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
