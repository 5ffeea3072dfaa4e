"""Tell which program laid out the arrays of a MATLAB or HDF5 file."""

from collections.abc import Mapping

from icpsim.formats.arrays import ArraySource
from icpsim.formats.bioread_arrays import BioreadSource, bioread_channels
from icpsim.formats.facts import Array
from icpsim.formats.labchart_arrays import labchart_source
from icpsim.formats.source import Source


def source_of(arrays: Mapping[str, Array], *, is_transposed: bool) -> Source:
    """Return the reader for these arrays. `is_transposed` is for MATLAB 7.3, which stores each matrix transposed."""
    if channels := bioread_channels(arrays):
        return BioreadSource(arrays, channels)
    return labchart_source(arrays, is_transposed) or ArraySource(arrays)
