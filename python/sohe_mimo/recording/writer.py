# SPDX-License-Identifier: GPL-3.0-or-later
"""Multi-channel SigMF recordings, written as the samples arrive."""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import shutil
import tarfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._native import InputError
from .datatypes import Datatype
from .output import Outputs, naming, scratch_folder
from .samples import Capture, check_channel_count, log
from .sigmf_metadata import ARCHIVE, DATA, META, stem_of
from .sigmf_writer import MAX_HERTZ, MetadataFile
from .storage import PathName


def is_sample_rate(value: float) -> bool:
    return 1 <= value <= MAX_HERTZ


def _file_pair(path: PathName) -> tuple[Path, Path]:
    name = os.path.expanduser(path)
    stem = stem_of(name)
    if not os.path.basename(stem):
        raise InputError(f"cannot write a recording to {name!r}; give it a name, such as 'uplink'")
    return Path(stem + META), Path(stem + DATA)


def _warn_of_empty_run(path: object) -> None:
    log.warning("no samples came, so the earlier recording %s is left as it was", path)


class RecordingWriter:
    """Writes PATH.sigmf-meta and PATH.sigmf-data, replacing them once a sample is on disk.

    The metadata is on disk before the samples that it describes and is valid at every moment, so
    a recording cut short by a kill or a full disk is readable up to that point. `close` adds the
    checksum. Writing after `close` carries on the same recording.
    """

    def __init__(
        self,
        path: PathName,
        channels: int,
        *,
        sample_rate: float | None = None,
        sample_format: str = "cf32",
        description: str = "",
        settings: Mapping[str, Any] | None = None,
        checksum: bool = True,
    ) -> None:
        check_channel_count(channels, path)
        if os.fspath(path).endswith(ARCHIVE):
            raise InputError(f"{path}: an archive cannot be written live; leave out {ARCHIVE}")
        self.files = self._meta, self._data = _file_pair(path)
        Outputs().claim(*self.files)
        self.channels = channels
        self.samples = 0
        self._datatype = Datatype.parse(sample_format)
        self._metadata = MetadataFile(self._meta, settings or {})
        self._metadata.set_fields(
            datatype=self._datatype.name, num_channels=int(channels), description=description
        )
        self.set_sample_rate(sample_rate)
        self._digest = hashlib.sha512() if checksum else None
        self._file: io.FileIO | None = None
        self._created = False

    def set_sample_rate(self, sample_rate: float | None) -> None:
        """Sets the rate of the whole recording, in Hz."""
        if sample_rate is not None and not is_sample_rate(sample_rate):
            raise InputError(f"the sample rate must be 1 to {MAX_HERTZ:g} Hz, not {sample_rate}")
        self.sample_rate = sample_rate
        self._metadata.set_fields(sample_rate=sample_rate and float(sample_rate))

    def add_capture(self, capture: Capture) -> None:
        """Notes a time or a frequency. Captures come in order; those of one start are merged."""
        self._metadata.add_capture(capture)

    def write(self, samples: np.ndarray) -> None:
        """Appends complex [samples, channels]."""
        if samples.shape[1:] != (self.channels,):
            raise InputError(f"samples must be [samples, {self.channels}], not {samples.shape}")
        if not len(samples):
            return
        if not self._created:
            self._create(samples)
            return
        if self._file is None:
            self._metadata.set_fields(sha512=None)
            self._file = io.FileIO(self._data, "a")
        self._metadata.save()
        self._append(self._file, samples)

    def close(self) -> None:
        if not self._created:
            if any(file.exists() for file in self.files):
                _warn_of_empty_run(self._data)
                return
            self._create(np.zeros((0, self.channels), np.complex64))
        if file := self._file:
            self._file = None
            with naming(self._data):
                file.close()
            self._metadata.set_fields(sha512=self._digest.hexdigest() if self._digest else None)
            self._metadata.save()

    def __enter__(self) -> RecordingWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _create(self, samples: np.ndarray) -> None:
        self.samples, self._digest = 0, self._digest and hashlib.sha512()
        with Outputs() as outputs:
            file = io.FileIO(outputs.partial(self._data), "a")
            self._metadata.save(outputs)
            try:
                self._append(file, samples)
            finally:
                if self.samples or not len(samples):
                    outputs.publish()
                    self._file, self._created = file, True

    def _append(self, file: io.FileIO, samples: np.ndarray) -> None:
        stored = self._datatype.encode(samples).view(np.uint8).data
        written = 0
        try:
            with naming(self._data):
                while written < len(stored):
                    written += file.write(stored[written:])
        finally:
            self._keep(file, stored[:written], cut_short=written < len(stored))

    def _keep(self, file: io.FileIO, written: memoryview, cut_short: bool) -> None:
        """Counts the whole samples that reached the disk, and takes back a partial one."""
        stride = self.channels * self._datatype.size
        whole = len(written) // stride
        self.samples += whole
        if self._digest:
            self._digest.update(written[: whole * stride])
        if cut_short:
            with contextlib.suppress(OSError):
                file.truncate(self.samples * stride)


@contextlib.contextmanager
def atomic_recording(path: PathName, inputs: Iterable[PathName | None] = ()) -> Iterator[Path]:
    """Gives a temporary stem to record to, which becomes `path` if the block ends without an error.

    A `path` that ends in .sigmf becomes an archive.
    """
    name = os.path.expanduser(path)
    meta, data = _file_pair(name.removesuffix(ARCHIVE))
    targets = [Path(name)] if name.endswith(ARCHIVE) else [data, meta]
    outputs, stem = Outputs(inputs), stem_of(meta.name)
    outputs.claim(*targets)
    with outputs, scratch_folder(meta) as directory:
        try:
            yield Path(directory, stem)
        except OSError as error:
            if str(error.filename).startswith(directory):
                error.filename = name
            raise
        if targets[0].exists() and not Path(directory, data.name).stat().st_size:
            _warn_of_empty_run(targets[0])
        elif name.endswith(ARCHIVE):
            os.chmod(directory, 0o755)
            with naming(name), tarfile.open(outputs.partial(name), "w") as archive:
                archive.add(directory, stem)
        else:
            for target in targets:
                with naming(target):
                    shutil.move(Path(directory, target.name), outputs.partial(target))
