# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries two users' UDP datagrams through simulated radios and an array of 3-bit converters.

    ./run python examples/udp_link.py
    nc -lu 127.0.0.1 52011                          # in a second terminal
    echo hello > /dev/udp/127.0.0.1/52001           # in a third, with bash

A datagram that comes to a user's port in --listen leaves for its port in --forward. All are on
127.0.0.1. Ctrl-C ends it.
"""

import argparse
import contextlib
import time
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr, network, sohe_mimo

HOST = "127.0.0.1"
USERS, ANTENNAS = 2, 8
# Socket PDU silently cuts any datagram that is longer than its MTU.
MTU = 65535

# For each user, the block whose PDUs it sends, and the block that gets them.
Ends = list[tuple[Any, Any]]


def connect_link(graph: Any, args: argparse.Namespace, ends: Ends) -> tuple[Any, Any]:
    format = sohe_mimo.frame_format(USERS, pilots=8)
    encoder = sohe_mimo.packet_encoder(format, args.code)
    decoder = sohe_mimo.packet_decoder(format, args.code)
    graph.connect(
        encoder,
        # A radio would set the pace. Here, it lets no filler pile up ahead of a packet.
        blocks.throttle(USERS * gr.sizeof_gr_complex, args.symbol_rate),
        sohe_mimo.transmitter(format, vector_output=True),
        sohe_mimo.radio_simulator(
            format,
            ANTENNAS,
            ebn0=args.ebn0,
            frequency_offset=0.02,
            clock_offset=20,
            vector_ports=True,
        ),
        sohe_mimo.radio_receiver(format, sohe_mimo.adc(3), ANTENNAS, vector_input=True),
        decoder,
    )
    for user, (inlet, outlet) in enumerate(ends):
        graph.msg_connect(inlet, "pdus", encoder, f"in{user}")
        graph.msg_connect(decoder, f"out{user}", outlet, "pdus")
    return encoder, decoder


def show_counts(encoder: Any, decoder: Any) -> None:
    """A line whenever a count has changed, until Ctrl-C."""
    shown = ""
    while True:
        sent, arrived = encoder.status(), decoder.totals()
        line = (
            f"sent {sent.accepted}  delivered {arrived.delivered}  lost {arrived.lost}  "
            f"dropped at a full queue {sent.dropped}"
        )
        if line != shown:
            print(shown := line, flush=True)
        time.sleep(0.5)


def serve(parser: argparse.ArgumentParser, open_ends: Callable[[argparse.Namespace], Ends]) -> None:
    """Runs the link between any blocks with a port `pdus`. ip_link.py uses it too."""
    parser.add_argument("--code", default="1/2", help="1/2, 2/3, 3/4 or 5/6")
    parser.add_argument("--ebn0", type=float, default=10, help="dB, for each coded bit")
    parser.add_argument("--symbol-rate", type=float, default=100e3)
    args = parser.parse_args()
    if not args.symbol_rate > 0:
        parser.error("--symbol-rate must be above 0")

    graph = gr.top_block()
    try:
        encoder, decoder = connect_link(graph, args, open_ends(args))
    except (ValueError, RuntimeError) as error:  # The latter if an end cannot be opened.
        parser.exit(2, f"{parser.prog}: {error}\n")
    graph.start()
    with contextlib.suppress(KeyboardInterrupt):
        show_counts(encoder, decoder)
    graph.stop()
    graph.wait()


def open_sockets(args: argparse.Namespace) -> Ends:
    if not all(0 < port < 65536 for port in args.listen + args.forward):
        raise ValueError("a port is a number from 1 to 65535")
    inlets = [network.socket_pdu("UDP_SERVER", HOST, str(port), MTU) for port in args.listen]
    outlets = [network.socket_pdu("UDP_CLIENT", HOST, str(port), MTU) for port in args.forward]
    return list(zip(inlets, outlets, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, ports in ("--listen", [52001, 52002]), ("--forward", [52011, 52012]):
        parser.add_argument(
            name, type=int, nargs=USERS, default=ports, metavar="PORT", help="default: %(default)s"
        )
    serve(parser, open_sockets)


if __name__ == "__main__":
    main()
