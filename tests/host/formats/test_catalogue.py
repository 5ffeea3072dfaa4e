"""Everything that depends on a format's row in the catalogue."""

import pytest

from icpsim import InputError, read, write
from icpsim.formats import catalogue
from icpsim.formats.guard import check_outputs, files_of_input
from tests.host.formats import example


@pytest.mark.parametrize("kind", catalogue.WRITABLE.values(), ids=catalogue.WRITABLE)
def test_a_row_names_the_files_that_are_written_and_guarded(tmp_path, kind):
    for suffix in kind.output_suffixes:
        (folder := tmp_path / suffix[1:]).mkdir()
        write(folder / f"a{suffix}", example.recording())
        files = catalogue.files_of_output(folder / f"a{suffix}")
        assert set(folder.iterdir()) == set(files) == set(files_of_input(files[0]))
        assert len(read(files[0])) == len(example.recording())
        with pytest.raises(InputError, match="would overwrite"):
            check_outputs({"--out": files[-1]}, files[0])


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="csv, edf, wfdb, npz"):
        catalogue.writable("mat")
