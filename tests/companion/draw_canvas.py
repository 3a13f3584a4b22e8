# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays flowgraphs out with GNU Radio Companion's own canvas, and prints where each block lies.

usage: draw_canvas.py FLOWGRAPH.grc...
It prints JSON: for each file and block, [left, top, right, bottom] with its ports and comment.
With the variable PICTURES set, it also draws each canvas into that folder.
"""

import json
import os
import sys
from pathlib import Path

import cairo
import gi

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402

# isort: split
# Imported first, this would meet GRC's circular imports.
from gnuradio.grc.gui import Actions  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402


def extents(platform, path):
    graph = platform.make_flow_graph(str(path))
    picture = cairo.ImageSurface(cairo.FORMAT_RGB24, 1600, 1200)
    context = cairo.Context(picture)
    graph.update()
    graph.create_labels(context)
    graph.create_shapes()
    if folder := os.environ.get("PICTURES"):
        context.set_source_rgb(1, 1, 1)
        context.paint()
        graph.draw(context)
        picture.write_to_png(f"{folder}/{path.stem}.png")
    boxes = {block.name: block.get_extents() for block in graph.blocks}
    comments = {f"comment of {block.name}": block.get_extents_comment() for block in graph.blocks}
    return boxes | {name: box for name, box in comments.items() if box[2] > box[0]}


def main():
    Gtk.init()
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    application = Gtk.Application()
    application.set_default()
    flowgraph._ContextMenu = lambda window: None  # It needs GRC's main window.
    for name, action in vars(Actions).items():
        if name.startswith("TOGGLE_") and action.get_state() is not None:
            action.set_active(name.endswith(("BLOCK_COMMENTS", "PARAMETER_EVALUATION")))
    print(json.dumps({path.stem: extents(platform, path) for path in map(Path, sys.argv[1:])}))


if __name__ == "__main__":
    main()
