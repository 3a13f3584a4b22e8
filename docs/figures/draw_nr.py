# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws nr.png from the CSV file of the sweep that docs/nr.md gives: draw_nr.py nr.csv nr.png"""

import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure

#: For each estimator and number of turbo rounds: the label, its place, and the line's style.
CURVES = {
    ("sohe", "0"): ("Linear receiver,\nchannel from the pilots", (9.0, 73), "C7s-"),
    ("perfect", "0"): ("Linear receiver,\ngiven the true channel", (6.1, 27), "C1^--"),
    ("sohe", "8"): ("Decoder in the loop,\nchannel from the pilots", (1.25, 27), "C0o-"),
}

if __name__ == "__main__":
    rows = list(csv.DictReader(Path(sys.argv[1]).read_text().splitlines()))
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    axes = figure.subplots()
    for receiver, (label, place, style) in CURVES.items():
        points = [row for row in rows if (row["estimator"], row["turbo"]) == receiver]
        snr = [float(point["snr"]) for point in points]
        axes.plot(snr, [100 * float(point["per"]) for point in points], style, markersize=4)
        axes.text(*place, label, color=style[:2])
    axes.set(xlabel="SNR of one user at one antenna (dB)", ylabel="Transport blocks lost (%)")
    axes.set_title("5G NR through 1-bit ADCs: 4 users of 64-QAM, 32 antennas, simulated")
    axes.grid(alpha=0.3)
    figure.savefig(sys.argv[2], dpi=110)
