# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds flowgraphs as GRC does, and says what their links should achieve."""

import runpy
from pathlib import Path

import numpy as np
from gnuradio.sohe_mimo import model

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
BLOCKS = sorted(path.name[10:-10] for path in (ROOT / "grc").glob("sohe_mimo_*.block.yml"))


class Canvas:
    """A flowgraph under construction. Field values are what a user would type."""

    def __init__(self, platform):
        self.platform, self.graph = platform, platform.make_flow_graph()
        self.graph.options_block.params["id"].set_value("canvas")
        self.windows = []

    def add(self, kind, name="block", /, **fields):
        ours = f"sohe_mimo_{kind}"
        block = self.graph.new_block(ours if ours in self.platform.blocks else kind)
        for key, value in (fields | {"id": name}).items():
            block.params[key].set_value(value)
        # A variable is evaluated from the values of the pass before.
        self.graph.rewrite()
        self.graph.rewrite()
        return block

    def errors(self, block):
        """Why the block is red, but for its loose ports."""
        self.graph.rewrite()
        self.graph.validate()
        return [error for error in block.get_error_messages() if "not connected" not in error]

    def build(self, folder):
        """An instance of the generated class."""
        self.graph.rewrite()
        generator = self.platform.Generator(self.graph, str(folder))
        generator.write()
        self.windows.append(runpy.run_path(generator.file_path)["canvas"]())
        return self.windows[-1]


def columns_of(table):
    """The texts of a QTableWidget's cells, by their column's caption."""
    return {
        table.horizontalHeaderItem(column).text(): [
            table.item(row, column).text() for row in range(table.rowCount())
        ]
        for column in range(table.columnCount())
    }


def model_ber(antennas=64, bits=2, levels="mid_rise", ebn0=5, estimator="sohe", detector="e-lmmse"):
    """Of 4 users' 16-QAM in Rayleigh fading, by the NumPy model."""
    random, frames, users = np.random.default_rng(1), 150, 4

    def gaussian(*shape):
        return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)

    adc, noise = model.Adc(bits, levels), model.noise_power(ebn0, "16qam")
    pilots, channel = model.dft_pilots(users), gaussian(frames, antennas, users)
    labels = random.integers(16, size=(frames, 200, users))
    sent = model.constellation("16qam")[labels]
    sent[:, :users] = pilots.T
    heard = sent @ channel.transpose(0, 2, 1) + np.sqrt(noise) * gaussian(frames, 200, antennas)
    scale = model.frame_scale(heard)
    samples = model.quantize(heard, adc, scale)
    if estimator != "perfect":
        channel = model.estimate_channel(estimator, samples, pilots, noise, adc, scale)
    symbols = model.detect(detector, samples, channel, noise, adc, scale)
    if detector == "e-lmmse":  # The block's is unbiased on an estimated channel too.
        symbols /= np.mean(symbols * sent.conj()).real
    decided = model.decide(symbols, "16qam")
    return np.unpackbits((decided ^ labels)[:, users:].astype(np.uint8)).mean() * 2
