"""WFDB and EDF/BDF recordings, and their annotations, as cells. All gain a column 'time', from the file's start."""

import errno
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from studyreport.data.cells import Cells, find_columns, wanted_columns
from studyreport.data.dictionary import TableSpec
from studyreport.data.patterns import EDF_SUFFIXES, PLAIN_NAME, ascii_header, named_in_header
from studyreport.data.spellings import loose
from studyreport.data.units import conversion
from studyreport.errors import InputError
from studyreport.machine import machine_faults

EDF_ANNOTATION_COLUMNS = {"time", "duration", "note"}
# Where an EDF header counts its data records. A recorder that was not stopped properly leaves -1 there.
EDF_RECORD_COUNT = slice(236, 244)
# Every other WFDB format takes at least a byte for a sample.
COMPRESSED_FORMATS = ("508", "516", "524")


@dataclass(frozen=True)
class Channel:
    """A column of a file. Annotations have no `rate`."""

    name: str
    values: Any
    unit: str | None = None
    rate: float | None = None


def read_signal_cells(contents: dict[str, bytes], file: str, name: str, spec: TableSpec) -> Cells:
    """`contents` holds `file` and its companions. An ending other than .hea, .edf and .bdf means WFDB annotations."""
    is_edf = PurePosixPath(file).suffix.lower() in EDF_SUFFIXES
    try:
        with machine_faults(name):
            channels = _read_edf(contents[file], name, spec) if is_edf else _read_wfdb(contents, file, name)
    # The bytes are in memory, so no fault in them makes a folder unwritable or a library absent.
    except (InputError, OSError, ImportError):
        raise
    # Both libraries raise plain Exception, IndexError and more for a damaged file.
    except Exception as error:
        form, fix = ("EDF or BDF", "Export it again") if is_edf else ("WFDB", "Check its .hea and .dat files")
        cause = str(error).strip() or type(error).__name__
        raise InputError(f"{name} cannot be read as {form} ({cause}). {fix}.") from None
    chosen = _choose(channels, name, spec)
    cells = {column: _in_declared_unit(channel, spec.columns[column].unit, name) for column, channel in chosen.items()}
    rows = len(next(iter(cells.values()), channels[0].values))
    return Cells(cells, np.arange(1, rows + 1), [])


def _choose(channels: Sequence[Channel], name: str, spec: TableSpec) -> dict[str, Channel]:
    """The declared columns. Samples are timed by the rate of the declared channels, whatever the others have."""
    if not channels:
        raise InputError(f"{name} holds no signals. Export it again.")
    if channels[0].rate is None:
        positions = find_columns([channel.name for channel in channels], wanted_columns(spec), name)
        return {column: channels[at] for column, at in positions.items()}
    positions = find_columns(["time", *(channel.name for channel in channels)], wanted_columns(spec), name)
    signals = [channels[at - 1] for at in positions.values() if at] or channels[:1]
    if len({channel.rate for channel in signals}) > 1:
        rates = ", ".join(f"'{channel.name}' at {channel.rate:g} Hz" for channel in signals)
        raise InputError(
            f"{name}: one table cannot hold {rates}. Declare a table for each rate, with the same 'files'."
        )
    time = Channel("time", np.arange(len(signals[0].values)) / (signals[0].rate or 1), "s")
    return {column: channels[at - 1] if at else time for column, at in positions.items()}


def _in_declared_unit(channel: Channel, unit: str | None, name: str) -> pa.Array:
    factor = conversion(channel.unit, unit)
    if factor is None:
        raise InputError(
            f"{name}: '{channel.name}' is in {channel.unit}, which cannot be converted to {unit}. "
            "Correct the column's 'unit' or 'source' in the dictionary."
        )
    return pa.array(channel.values if factor == 1 else channel.values * factor)


def _read_wfdb(contents: dict[str, bytes], file: str, name: str) -> list[Channel]:
    path = PurePosixPath(file)
    present = {PurePosixPath(other).name: content for other, content in contents.items()}
    headers = [content for other, content in present.items() if other.endswith(".hea") and path.suffix == ".hea"]
    for needed in (other for header in headers for other in named_in_header(header)):
        if not PLAIN_NAME.fullmatch(needed):
            raise InputError(f"{name}: '{needed:.60}' is not the name of a file beside the header. Correct the header.")
        if needed not in present:
            raise InputError(f"{name} needs {needed}, which is absent. Put it beside the header.")
    with tempfile.TemporaryDirectory() as folder:
        for other, content in present.items():
            Path(folder, other).write_bytes(ascii_header(content) if other.endswith(".hea") else content)
        record = str(Path(folder, path.stem))
        try:
            return _wfdb_signals(record) if path.suffix == ".hea" else _wfdb_annotations(record, path.suffix[1:])
        except OSError as error:
            # A header can name a file that is absent, or a place before a file's start.
            if error.errno not in (errno.ENOENT, errno.EINVAL):
                raise
            raise ValueError(str(error).replace(folder, "")) from None


def _wfdb_signals(record: str) -> list[Channel]:
    import wfdb

    _check_length(wfdb.rdheader(record), Path(record).parent)
    # By default wfdb averages a fast channel down to the frame rate.
    read = wfdb.rdrecord(record, smooth_frames=False)
    if not read.n_sig:
        return []
    described = zip(read.sig_name, read.e_p_signal, read.units, read.samps_per_frame, strict=True)
    return [Channel(name or "", values, unit, read.fs * per_frame) for name, values, unit, per_frame in described]


def _check_length(header: Any, folder: Path) -> None:
    """wfdb allocates what the header promises, so a wrong count would pass for a lack of memory."""
    for file, form in zip(getattr(header, "file_name", None) or (), getattr(header, "fmt", None) or (), strict=False):
        if form not in COMPRESSED_FORMATS and file != "~" and (header.sig_len or 0) > (folder / file).stat().st_size:
            raise ValueError(f"{file} is too short for the {header.sig_len} samples that the header counts")


def _wfdb_annotations(record: str, extension: str) -> list[Channel]:
    import wfdb

    read = wfdb.rdann(record, extension)
    if not read.fs:
        raise ValueError("no sampling rate is given")
    return [
        Channel("time", read.sample / read.fs, "s"),
        Channel("symbol", read.symbol),
        Channel("note", [note.strip("\0") for note in read.aux_note]),
    ]


def _read_edf(content: bytes, name: str, spec: TableSpec) -> list[Channel]:
    import edfio

    # The first byte tells the formats apart, whatever the ending says.
    read = edfio.read_bdf if content.startswith(b"\xff") else edfio.read_edf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        edf: Any = read(content, header_encoding="latin-1")
    promised = int(content[EDF_RECORD_COUNT])
    if promised not in (-1, edf.num_data_records):
        raise InputError(
            f"{name} holds {edf.num_data_records} data records, but its header counts {promised}. Copy it again."
        )
    wanted = [{loose(source) for source in sources} for sources in wanted_columns(spec).values()]
    if any("note" in sources for sources in wanted) and all(sources & EDF_ANNOTATION_COLUMNS for sources in wanted):
        return [
            Channel("time", np.array([note.onset for note in edf.annotations], dtype=float), "s"),
            Channel("duration", np.array([note.duration for note in edf.annotations], dtype=float), "s"),
            Channel("note", [note.text for note in edf.annotations]),
        ]
    if edf.reserved.endswith("+D") and not edf.is_continuous:
        raise InputError(f"{name} has breaks in time (EDF+D). Export each unbroken part, or a CSV file with times.")
    declared = set().union(*wanted)
    return [
        Channel(
            signal.label,
            _calibrated(signal) if loose(signal.label) in declared else signal.digital,
            signal.physical_dimension,
            signal.sampling_frequency,
        )
        for signal in edf.signals
    ]


def _calibrated(signal: Any) -> np.ndarray:
    """edfio only warns of a channel without a scale, and gives its raw counts."""
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        raise ValueError(f"the channel '{signal.label}' has no range")
    return signal.data
