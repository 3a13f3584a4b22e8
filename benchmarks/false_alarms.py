# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the healthy links on which the diagnosis raises an alarm, and the faults that it misses.

Each link is drawn at random, and made by the module's own simulators.
"""

import argparse
import collections
import math

import numpy as np
from gnuradio import blocks, gr, sohe_mimo
from gnuradio.sohe_mimo.diagnosis.excerpt import excerpt_length
from gnuradio.sohe_mimo.diagnosis.trial import Link
from scipy import signal

KINDS = {
    "single, radio": (False, 4),
    "single, aligned": (False, None),
    "ofdm, radio": (True, 4),
    "ofdm, aligned": (True, None),
}


def draw(seed, ofdm, sps):
    """The settings of one link. The SNR is a user's, over the whole array."""
    random = np.random.default_rng(seed)
    users = int(random.choice([1, 2, 3, 5]))
    return {
        "users": users,
        "antennas": users * int(random.choice([1, 3, 5, 7])),
        "modulation": str(random.choice(["bpsk", "qpsk", "8psk", "16qam", "16qam", "64qam"])),
        "snr": round(random.uniform(6, 14) if seed % 2 else random.uniform(14, 35), 1),
        "bits": int(random.choice([0, 0, 0, 1, 2, 3])),
        "known": bool(random.integers(2)),
        "size": {"symbols": int(random.integers(6, 13))}
        if ofdm
        else {"length": int(random.integers(120, 400))},
        "sps": sps and (4 if ofdm else int(random.choice([2, 3, 4]))),
    }


def heard(format, seed, antennas, snr, bits, sps, **_):
    link, ofdm = Link(format, sps), format.waveform == "ofdm"
    frames = excerpt_length(link, antennas) // link.period
    ebn0 = snr - 10 * math.log10(antennas * format.bits_per_symbol)
    chain = [sohe_mimo.frame_source(format, frames=frames)]
    if sps:
        impairments = {"clock_offset": 20, "dc_offset": -10, "gain_spread": 6, "delay": 500}
        impairments |= {"frequency_offset": 2.3, "taps": 8} if ofdm else {"frequency_offset": 0.02}
        chain.append(sohe_mimo.transmitter(format, sps=sps, vector_output=True))
        chain.append(
            sohe_mimo.radio_simulator(
                format, antennas, sps=sps, ebn0=ebn0, seed=seed, vector_ports=True, **impairments
            )
        )
    elif ofdm:
        chain.append(sohe_mimo.ofdm_modulator(format))
        chain.append(sohe_mimo.multipath_channel(format, antennas, ebn0=ebn0, seed=seed))
    else:
        chain.append(sohe_mimo.channel_model(format, antennas, ebn0, seed=seed))
    graph, sink = gr.top_block(), blocks.vector_sink_c(antennas)
    graph.connect(*chain, sink)
    graph.run()
    samples = np.array(sink.data(), np.complex64).reshape(-1, antennas)
    if not bits:
        return samples
    adc, rails = sohe_mimo.adc(bits), np.array([samples.real, samples.imag])
    levels = adc.outputs[np.searchsorted(adc.thresholds, rails / rails.std(axis=(0, 1)))]
    return levels[0] + 1j * levels[1]


def faults(samples, link, random):
    """The samples with each fault that such a link can show, by the kind that should be named."""
    time, antennas = np.arange(len(samples))[:, None], samples.shape[1]
    one = np.arange(antennas) == random.integers(antennas)
    rms = samples.std(axis=0)
    tone = rms * np.exp(2j * np.pi * (random.uniform(0.02, 0.1) * time + random.random(antennas)))
    faulty = {"spur": samples + tone}
    if not link["bits"]:
        rails = np.clip([samples.real, samples.imag], -rms, rms)
        faulty["clipping"] = np.where(one, rails[0] + 1j * rails[1], samples)
    if link["sps"]:
        faulty["mirror"] = samples.conj()
        longer = round(len(samples) * (1 + random.uniform(1e-3, 1e-2)))
        faulty["sample_rate"] = signal.resample(samples, longer)
    if antennas > max(link["users"], 2):
        late = np.roll(samples, random.integers(40, 80), axis=0)
        faulty["antenna_skew"] = np.where(one, late, samples)
        noise = random.normal(size=(len(samples), 1, 2)) @ [1, 1j]
        faulty["antenna_unheard"] = np.where(one, rms * noise / 2, samples)
    return faulty


def impairments(samples, random):
    """The same for what only lowers the SINR. No rule knows of a gain that ripples."""
    white = random.normal(size=(len(samples), 1, 2)) @ [1, 1j] / math.sqrt(2)
    jitter = signal.lfilter([0.44], [1, -0.9], white.real * math.sqrt(2), axis=0)
    direction = np.exp(2j * np.pi * random.random(samples.shape[1]))
    return {
        "interference": samples + samples.std() * white * direction,
        "phase_noise": samples * np.exp(0.25j * jitter),
        "unexplained": samples * (1 + 0.25 * jitter),
    }


def examine(seed, ofdm, sps, with_faults):
    """Yields what was put on one link, and the outcome."""
    link = draw(seed, ofdm, sps)
    make = sohe_mimo.ofdm_format if ofdm else sohe_mimo.frame_format
    format = make(link["users"], modulation=link["modulation"], **link["size"])
    samples = heard(format, seed, **link)
    options = {"sps": link["sps"], "seed": 0 if link["known"] else None}
    found = sohe_mimo.diagnose(samples, format, **options)
    # A link that gives no frame at all is not healthy, and it is right to say so.
    yield "healthy", "no lock" if found.is_silent else "alarm" if found.findings else "quiet"
    if found.findings:
        print(f"  seed {seed} {link}: {found}", flush=True)
    elif with_faults:
        random = np.random.default_rng(seed)
        for kind, faulty in faults(samples, link, random).items():
            yield kind, outcome(sohe_mimo.diagnose(faulty, format, **options), kind)
        # An impairment is a fault only where it causes errors that noise would not.
        link |= {"snr": 35, "bits": 0, "antennas": 4 * link["users"]}
        format = make(link["users"], modulation="16qam", **link["size"])
        for kind, faulty in impairments(heard(format, seed, **link), random).items():
            found = sohe_mimo.diagnose(faulty, format, interference="off", **options)
            yield kind, outcome(found, kind)


def outcome(found, kind):
    if found.has(kind):
        return "named"
    if not found.findings:
        return "missed"
    return "no cause given" if found.has("unexplained", "no_frames") else "misnamed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=100, help="of each kind")
    parser.add_argument("--faulty", type=int, default=10, help="how many of them get faults too")
    parser.add_argument("--first", type=int, default=0, help="the first link's seed")
    parser.add_argument("--kind", choices=KINDS, action="append")
    args = parser.parse_args()
    for kind in args.kind or KINDS:
        counts = collections.defaultdict(collections.Counter)
        for index in range(args.links):
            for fault, result in examine(args.first + index, *KINDS[kind], index < args.faulty):
                counts[fault][result] += 1
        for fault, outcomes in counts.items():
            print(f"{kind}, {fault}: {dict(outcomes)}", flush=True)


if __name__ == "__main__":
    main()
