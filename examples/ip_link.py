# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries IP between the TUN devices sohe0 and sohe1, over the simulated link of udp_link.py.

Each device is a user, and the array hands what it receives from one to the other. Making them needs
root. docs/packets.md shows how to give them addresses, and ping across. Ctrl-C ends it.
"""

import argparse

from gnuradio import network
from udp_link import Ends, serve

MTU = 1500


def open_devices(args: argparse.Namespace) -> Ends:
    first, second = (network.tuntap_pdu(f"sohe{user}", MTU, istunflag=True) for user in (0, 1))
    return [(first, second), (second, first)]


if __name__ == "__main__":
    serve(argparse.ArgumentParser(description=__doc__.splitlines()[0]), open_devices)
