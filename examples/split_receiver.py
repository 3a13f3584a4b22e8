# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on two hosts: one quantizes and packs, the other detects.

    ./run python examples/split_receiver.py send
    ./run python examples/split_receiver.py detect

Packed 2-bit codes are a sixteenth of the samples' traffic. Either side may stop and start again.
The default address is on this host alone. GNU Radio's ZeroMQ blocks neither authenticate nor
encrypt, so give another (send: tcp://ITS-OWN-IP:5555, detect: the same) on a trusted network only.
"""

import argparse
import contextlib
import time
from typing import Any

from gnuradio import blocks, gr, sohe_mimo, zeromq

FORMAT = sohe_mimo.frame_format(users=4, length=200, modulation="qpsk")
ADC = sohe_mimo.adc(bits=2)
ANTENNAS = 64
SHAPE = (FORMAT, ADC, ANTENNAS)
FRAME_BYTES = sohe_mimo.packed_size(*SHAPE)


def send(graph: Any, address: str, symbol_rate: float) -> None:
    """A simulated array. With radios, `frame_sync` takes the place of the first three blocks."""
    graph.connect(
        sohe_mimo.frame_source(FORMAT),
        blocks.throttle(gr.sizeof_gr_complex * FORMAT.users, symbol_rate),
        channel := sohe_mimo.channel_model(FORMAT, ANTENNAS, ebn0=5),
    )
    graph.connect(
        channel,
        sohe_mimo.quantizer(*SHAPE, output="codes"),
        sohe_mimo.code_packer(*SHAPE),
        # The antennas' scales and the frame numbers travel as tags.
        zeromq.push_sink(gr.sizeof_char, FRAME_BYTES, address, pass_tags=True, hwm=16),
    )


def detect(graph: Any, address: str) -> Any:
    monitor = sohe_mimo.ber_monitor(FORMAT)
    graph.connect(
        zeromq.pull_source(gr.sizeof_char, FRAME_BYTES, address, pass_tags=True, hwm=16),
        sohe_mimo.code_unpacker(*SHAPE),
        sohe_mimo.receiver(*SHAPE, input="codes"),
        monitor,
    )
    return monitor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("side", choices=["send", "detect"])
    parser.add_argument("--address", default="tcp://127.0.0.1:5555", help="the sender's")
    parser.add_argument("--symbol-rate", type=float, default=200e3)
    args = parser.parse_args()

    graph, monitor = gr.top_block(), None
    if args.side == "send":
        send(graph, args.address, args.symbol_rate)
    else:
        monitor = detect(graph, args.address)
    graph.start()
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            time.sleep(0.5)
            if monitor:
                totals = monitor.totals()
                ber = " ".join(f"{value:.1e}" for value in totals.ber)
                print(f"frames {totals.frames}  lost {totals.frames_lost}  BER {ber}", flush=True)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main()
