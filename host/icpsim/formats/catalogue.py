"""The one table of file formats. To add a format, write its reader or writer and add a row here.

The command line builds its help from this table, so a row names its code as text and nothing here imports NumPy.
"""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from icpsim.errors import InputError
from icpsim.support.atomic import File


@dataclass(frozen=True)
class Format:
    """A file format. Code is named as "module:name", within icpsim.formats."""

    name: str  # The name that --format takes.
    title: str  # The name in messages.
    reader: str  # Takes a path and an ExitStack, and gives a `source.Source`.
    signatures: tuple[bytes, ...] = ()  # How its files can begin.
    suffixes: tuple[str, ...] = ()  # These tell the format of an input that has no known signature.
    writer: str | None = None  # Takes a path and the first piece, and gives a `writing.Writer`.
    output_suffixes: tuple[str, ...] = ()  # An output with one of these gets this format. The first is the usual one.
    companions: tuple[str, ...] = ()  # The suffixes of further files that the writer makes.
    # A format with several files has a function here. It takes any path, and lists the files of the recording that
    # the path names, if there is one. The reader opens the first file, and the guard protects them all.
    members: str | None = None

    @property
    def written_suffixes(self) -> tuple[str, ...]:
        """The suffix of each file of an output, the main one first."""
        return (self.output_suffixes[0], *self.companions)


TEXT = Format(
    "csv",
    "a text table",
    reader="text.csv_reader:CsvSource",
    writer="text.csv_writer:CsvWriter",
    output_suffixes=(".csv", ".tsv", ".txt"),
)
FORMATS = (
    TEXT,
    Format(
        "edf",
        "EDF",
        reader="edf_reader:EdfSource",
        signatures=(b"\xffBIOSEMI",),
        suffixes=(".edf", ".bdf", ".rec"),
        writer="edf_writer:EdfWriter",
        output_suffixes=(".edf",),
    ),
    Format(
        "wfdb",
        "WFDB",
        reader="wfdb_reader:WfdbSource",
        writer="wfdb_writer:WfdbWriter",
        output_suffixes=(".hea", ".dat", ".wfdb"),
        companions=(".dat", ".atr"),
        members="wfdb_header:record_files",
    ),
    Format(
        "npz",
        ".npz",
        reader="numpy_reader:open_npz",
        signatures=(b"PK\x03\x04",),
        writer="numpy_writer:NpzWriter",
        output_suffixes=(".npz",),
    ),
    Format("npy", ".npy", reader="numpy_reader:open_npy", signatures=(b"\x93NUMPY",)),
    Format("hdf5", "HDF5", reader="hdf5:open_hdf5", signatures=(b"\x89HDF", b"MATLAB 7.3"), suffixes=(".h5", ".hdf5")),
    Format("mat", "MATLAB", reader="matlab:open_matlab", signatures=(b"MATLAB 5",), suffixes=(".mat",)),
    Format("netcdf", "netCDF", reader="netcdf:open_netcdf", signatures=(b"CDF\x01", b"CDF\x02")),
)
# The formats that can be written, by their names.
WRITABLE = {each.name: each for each in FORMATS if each.writer}


def load(code: str) -> Any:
    """Import what a row names. Some of these modules bring large libraries, so they wait until they are needed."""
    module, name = code.split(":")
    return getattr(importlib.import_module(f"icpsim.formats.{module}"), name)


def writable(name: str) -> Format:
    """Return the format that --format names."""
    if name not in WRITABLE:
        raise InputError(f"the format cannot be {name!r}: give {', '.join(WRITABLE)}")
    return WRITABLE[name]


def of_output(path: File) -> Format | None:
    """Return the format that an output's suffix asks for, if any."""
    suffix = Path(path).suffix.lower()
    return next((each for each in WRITABLE.values() if suffix in each.output_suffixes), None)


def files_of_output(path: File) -> list[Path]:
    """List the files that writing to this path makes, the main one first."""
    kind = of_output(path)
    return (
        [Path(path).with_suffix(each) for each in kind.written_suffixes] if kind and kind.companions else [Path(path)]
    )


def members_of_input(path: File) -> tuple[Format | None, list[Path]]:
    """If a path names a recording in several files, return its format and its files, the main one first."""
    for kind in FORMATS:
        if kind.members and (files := load(kind.members)(Path(path))):
            return kind, files
    return None, []
