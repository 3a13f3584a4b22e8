# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's window: an example, compiled with the options put into its blocks."""

import argparse
import inspect
import logging
import os
import runpy
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _signals
from .._native import InputError
from ..flowgraphs import formats
from ..flowgraphs.link import PROFILES
from .demo_terminal import Link

_CHOOSERS_ROW = 1
_AIR_SLIDERS = ("speed", "interferers", "inr")
_CONTROLS = ("ebn0", "bits", "estimator", "detector", "refine", "interference", *_AIR_SLIDERS)
_ON_BOTH_WAVEFORMS = {"estimator": "sohe", "detector": "e-lmmse"}
# Qt aborts the process that cannot reach its display, so another process tries first.
_PROBE = """
import resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from PyQt5.QtGui import QGuiApplication
QGuiApplication([])
"""


def _shared_files() -> Path:
    """The folder that holds grc/ and examples/: in an installed package, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "share" if (package / "share").is_dir() else package.parents[1]


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def obstacle() -> str | None:
    """Why the window cannot open, if it cannot."""
    for module in ("PyQt5", "pyqtgraph", "gnuradio.qtgui", "gnuradio.grc"):
        if find_spec(module) is None:
            return f"the window needs the Python module {module}, which is not installed"
    if subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, check=False).returncode:
        return "Qt cannot open the display"
    return None


def _platform() -> Any:
    """GNU Radio Companion's compiler, with our blocks whether or not its own path has them."""
    from gnuradio.grc.core.platform import Platform

    # conda-forge's GRC must be told where it is installed, and Debian's takes no such argument.
    relocatable = "install_prefix" in inspect.signature(Platform.Config).parameters
    platform = Platform(
        version=gr.version(),
        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
        prefs=gr.prefs(),
        **({"install_prefix": gr.prefix()} if relocatable else {}),
    )
    paths = list(platform.config.block_paths)
    if not any(Path(path, "sohe_mimo_adc.block.yml").exists() for path in paths):
        paths.append(str(_shared_files() / "grc"))
    platform.build_library(paths)
    return platform


def _apply_options(graph: Any, link: Link) -> None:
    args = link.args

    def put(block: str, **values: Any) -> None:
        for key, value in values.items():
            field = graph.get_block(block).params[key]
            field.set_value(value if field.is_enum() else repr(value))

    def get(block: str, key: str) -> Any:
        return graph.get_block(block).params[key].get_evaluated()

    def slide(slider: str, value: float) -> None:
        start, stop = min(value, get(slider, "start")), max(value, get(slider, "stop"))
        put(slider, value=value, start=start, stop=stop)

    put("frame_format", users=link.format.users, modulation=args.modulation)
    put("frame_format", spread_pilots=args.spread_pilots)
    kind = "sigma_delta" if args.sigma_delta else "mixed" if args.fine_antennas else "standard"
    put("adc", kind=kind, levels=args.levels, steering=args.steering, spacing=args.spacing or 0.5)
    put("adc", fine_antennas=args.fine_antennas, fine_bits=args.fine_bits)
    put("adc", antennas=link.settings.antennas)
    if kind != "standard":
        put("bits", start=1)
    put("antennas", value=link.settings.antennas)
    for block in ("source", "channel"):
        put(block, seed=args.seed)
    for slider in ("bits", "refine"):
        slide(slider, getattr(args, slider))
    # These two have sliders in other units.
    air = link.settings.air_settings()
    spread_ns, _ = air.pop("delay_spread_ns"), air.pop("snr")
    slide("ebn0", link.settings.ebn0)
    air["inr"] = args.inr
    for name, value in air.items():
        if value is not None and name in _AIR_SLIDERS:
            slide(name, value)
        elif value is not None:
            put("air", **{name: value})
    for chooser in ("estimator", "detector", "interference"):
        value = getattr(args, chooser)
        put(chooser, value=value, options=list(dict.fromkeys([*get(chooser, "options"), value])))
    measured = link.settings.channels.name if link.settings.channels else ""
    if measured:
        put("air", speed=0)
        graph.get_block("speed").state = "disabled"
    agc: dict[str, Any] = {"agc": args.agc, "adc_offset": args.adc_offset}
    if air["interferers"] or air["near_far"]:
        agc["input_power"] = link.settings.input_power()
    detection = {"track_phase": args.track_phase, "motion": args.motion, "threads": args.threads}

    if not (ofdm := link.settings.ofdm):
        sizes = {"pilots": link.format.pilots, "length": link.format.length}
        put("frame_format", **sizes, pilot_file=args.pilot_matrix or "")
        put("channel", channel_file=measured)
        put("quantizer", **agc)
        put("channel_estimator", noise_power=link.noise_power)
        put("equalizer", **detection)
        put("monitor", seed=args.seed)
        return
    put("frame_format", **{name: getattr(link.format, name) for name in formats.COMB})
    put("frame_format", layout="grid" if args.grid else "comb", grid_file=args.grid or "")
    put("channel", response_file=measured, profile=ofdm.profile or "equal", taps=ofdm.taps or 1)
    if spread_ns is not None:
        slide("delay_spread", spread_ns * 1e-9 * air["sample_rate"])
    elif ofdm.delay_spread is None:
        put("channel", delay_spread=0)
        graph.get_block("delay_spread").state = "disabled"
    else:
        slide("delay_spread", ofdm.delay_spread)
    put("receiver", noise_power=link.noise_power, **agc, **detection)
    put("dashboard", seed=args.seed)


def _make_window(platform: Any, link: Link) -> Any:
    name = "ofdm_link" if link.settings.ofdm else "simulated_link"
    graph = platform.make_flow_graph(str(_shared_files() / "examples" / f"{name}.grc"))
    _apply_options(graph, link)
    # A variable is evaluated from the values of the pass before.
    graph.rewrite()
    graph.rewrite()
    graph.validate()
    if not graph.is_valid():
        raise InputError(f"{name}.grc does not compile: {graph.get_error_messages()[0]}")
    with tempfile.TemporaryDirectory() as folder:
        generator = platform.Generator(graph, folder)
        generator.write()
        return runpy.run_path(generator.file_path)[name]()


def _waveforms(link: Link) -> tuple[dict[str, dict[str, Any]], str]:
    """The options behind each entry of the waveform's control, and the entry of this link."""
    own = (*formats.SINGLE_CARRIER, *formats.OFDM, "channel", "taps", "delay_spread")
    own += ("delay_spread_ns", "sector", "spacing", "keep_path_loss")
    shared = vars(link.args) | dict.fromkeys(own) | {"users": link.format.users}
    entries = {"Single carrier": shared, "OFDM, equal taps": shared | {"ofdm": True}}
    for profile in PROFILES:
        entries[f"OFDM, {profile.upper()}"] = shared | {"ofdm": True, "channel": profile}
    ofdm = link.settings.ofdm
    place = 1 + ("equal", *PROFILES, None).index(ofdm.profile) if ofdm else 0
    first = [*entries, "OFDM, measured"][place]
    return entries | {first: vars(link.args)}, first


class _Demo:
    """A format sizes the buffers, so another waveform takes another flowgraph, and its window."""

    def __init__(self, link: Link) -> None:
        self._platform = _platform()
        self._entries, self._entry = _waveforms(link)
        self.window = self._open(link, self._entry)

    def _open(self, link: Link, entry: str, geometry: Any = None) -> Any:
        from PyQt5 import QtWidgets

        window = _make_window(self._platform, link)
        control, choice = QtWidgets.QToolBar(), QtWidgets.QComboBox()
        choice.addItems(self._entries)
        choice.setCurrentText(entry)
        choice.currentTextChanged.connect(self._switch)
        control.addWidget(QtWidgets.QLabel("Waveform: "))
        control.addWidget(choice)
        grid = window.top_grid_layout
        taken = sum(
            bool(grid.itemAtPosition(_CHOOSERS_ROW, at)) for at in range(grid.columnCount())
        )
        grid.addWidget(control, _CHOOSERS_ROW, taken, 1, -1)
        if geometry:
            window.setGeometry(geometry)
        window.start()
        window.show()
        self._entry, self._choice = entry, choice
        return window

    def _switch(self, entry: str) -> None:
        if entry == self._entry:
            return
        old = self.window
        try:
            self.window = self._open(self._link_of(entry), entry, old.geometry())
        except InputError as error:
            logging.getLogger("sohe_mimo").error("%s", error)
            self._choice.setCurrentText(self._entry)
            return
        old.close()
        old.deleteLater()

    def _link_of(self, entry: str) -> Link:
        """With the controls as they stand, but for a receiver that the waveform does not have."""
        controls = {name: getattr(self.window, name, None) for name in _CONTROLS}
        settings = self._entries[entry] | controls | {"snr": None}
        for name, default in _ON_BOTH_WAVEFORMS.items():
            try:
                Link(argparse.Namespace(**settings | _ON_BOTH_WAVEFORMS | {name: settings[name]}))
            except InputError:
                settings[name] = default
        return Link(argparse.Namespace(**settings))


def show(link: Link) -> int:
    """Opens the window, until it is closed or Ctrl-C."""
    from PyQt5 import QtWidgets

    application = QtWidgets.QApplication(["sohe-mimo"])
    demo = _Demo(link)
    # The displays' timers keep Python running, so that it sees a signal.
    with _signals.stop_requests(lambda: demo.window.close()):
        application.exec_()
    return 0
