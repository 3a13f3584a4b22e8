# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a file for each user through 1-bit converters, with a stock code of gr-fec.

    ./run python examples/coded_link.py LICENSE CMakeLists.txt run --out received
    ./run python examples/coded_link.py --detector e-lmmse --refine 0

With no files, four users send random bytes. The exit status is 1 if anything arrives damaged.
Each file is held in memory.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, fec, gr, sohe_mimo

# The rate-1/2 convolutional code of constraint length 7. With its tail of 6 bits, a block becomes
# 2048 coded bits, which the interleaver takes as a matrix.
BLOCK_BITS = 1018
CODE = (BLOCK_BITS, 7, 2, [109, 79])
ROWS, COLUMNS = 32, 64
# gr-fec's Viterbi decoder takes soft bits as bytes, which are full at +-2.7. LLRs reach further.
LLR_SCALE = 0.25


def scrambler(user: int) -> Any:
    """Its own inverse. The receiver learns from the data, so users' bits must look independent."""
    return digital.additive_scrambler_bb(0x21, 1 + 1_000_003 * (user + 1) % 0x7FFFFF, 22)


def encode(user: int, bits: list[int]) -> list[Any]:
    code = fec.cc_encoder_make(*CODE, 0, fec.CC_TERMINATED)
    return [
        blocks.vector_source_b(bits),
        scrambler(user),
        fec.extended_encoder(code, threading=None, puncpat="11"),
        blocks.matrix_interleaver(gr.sizeof_char, ROWS, COLUMNS, False),
    ]


def decode(user: int) -> list[Any]:
    code = fec.cc_decoder.make(*CODE, 0, -1, fec.CC_TERMINATED)
    return [
        blocks.matrix_interleaver(gr.sizeof_float, ROWS, COLUMNS, True),
        blocks.multiply_const_ff(LLR_SCALE),
        fec.extended_decoder(code, threading=None),
        scrambler(user),
        blocks.vector_sink_b(),
    ]


def carry(messages: list[bytes], args: argparse.Namespace) -> list[bytes]:
    format = sohe_mimo.frame_format(users=len(messages))
    # A spare block pushes the last real one through the interleavers.
    length = BLOCK_BITS * (math.ceil(8 * max(map(len, messages)) / BLOCK_BITS) + 1)

    graph = gr.top_block()
    framer, demapper = sohe_mimo.framer(format, "bits"), sohe_mimo.demapper(format, "llr")
    graph.connect(
        framer,
        sohe_mimo.channel_model(format, args.antennas, args.ebn0),
        sohe_mimo.receiver(
            format,
            sohe_mimo.adc(args.bits),
            args.antennas,
            detector=args.detector,
            refine=args.refine,
        ),
        demapper,
    )
    chains = []
    for user, message in enumerate(messages):
        bits = np.unpackbits(np.frombuffer(message.ljust(length // 8 + 1), np.uint8))[:length]
        sender, decoder = encode(user, bits.tolist()), decode(user)
        graph.connect(*sender, (framer, user))
        graph.connect((demapper, user), *decoder)
        chains.append(sender + decoder)
    graph.run()
    return [
        np.packbits(np.array(chain[-1].data(), np.uint8)).tobytes()[: len(message)]
        for chain, message in zip(chains, messages, strict=True)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="one for each user")
    parser.add_argument("--out", type=Path, help="a new folder for what arrives")
    parser.add_argument("--antennas", type=int, default=64)
    parser.add_argument("--bits", type=int, default=1)
    parser.add_argument("--ebn0", type=float, default=5, help="dB, for each coded bit")
    parser.add_argument("--detector", default="ep")
    parser.add_argument("--refine", type=int, default=4)
    args = parser.parse_args()

    names = [path.name for path in args.files] or ["random"] * 4
    random = np.random.default_rng(0)
    try:
        sent = [path.read_bytes() for path in args.files] or [random.bytes(5000) for _ in names]
        if args.out and args.out.exists():
            raise ValueError(f"{args.out} exists: give --out a new name")
        received = carry(sent, args)
        if args.out:
            args.out.mkdir(parents=True)
            for user, (name, message) in enumerate(zip(names, received, strict=True)):
                (args.out / f"{user}-{name}").write_bytes(message)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")

    for user, (name, before, after) in enumerate(zip(names, sent, received, strict=True)):
        wrong = len(before) - sum(a == b for a, b in zip(before, after, strict=False))
        verdict = f"{wrong} of them wrong" if wrong else "intact"
        print(f"user {user}: {name}, {len(before)} bytes, {verdict}")
    return int(received != sent)


if __name__ == "__main__":
    sys.exit(main())
