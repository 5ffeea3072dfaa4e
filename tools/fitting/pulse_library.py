"""Make labelled_pulses.npz from the UCLA MOCAIP library.

python -m tools.fitting.pulse_library PULSELIB.mat DATA_FOLDER
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np
import scipy.io
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.guard import check_outputs
from icpsim.support.atomic import replacing
from tools.fitting.real_pulses import FILE_NAME, FS

# The library's name for each label, and ours.
LABELS = {"lt": "onset_ms", "l1": "p1_ms", "l2": "p2_ms", "l3": "p3_ms"}
FIELDS = ("patID", "vv", *LABELS)


def convert(library: Path) -> dict[str, NDArray[Any]]:
    """The pulses of every second patient, counted from 0 in order of appearance. No identifier is kept."""
    try:
        fields = _find_fields(scipy.io.loadmat(library, simplify_cells=True))
    except (OSError, ValueError, IndexError, NotImplementedError, scipy.io.matlab.MatReadError) as error:
        raise InputError(f"{library} is not a whole MATLAB file of version 7 or older ({error})") from error
    if fields is None:
        raise InputError(f"{library} does not hold the fields {', '.join(FIELDS)}: give pulselib.mat")
    if len({len(fields[name]) for name in FIELDS}) > 1:
        raise InputError(f"{library}: each of {', '.join(FIELDS)} must have an entry for each pulse")

    numbers: dict[str, int] = {}
    patient = np.array([numbers.setdefault(str(name).strip(), len(numbers)) for name in fields["patID"]])
    kept = np.flatnonzero(patient % 2 == 0)
    pulses = [np.ravel(fields["vv"][row]).astype(np.float32) for row in kept]
    labels_ms = np.array([[_number(fields[name][row]) for name in LABELS] for row in kept])
    for row, pulse, own_ms in zip(kept, pulses, labels_ms, strict=True):
        if not np.isfinite(pulse).all() or not np.all((own_ms >= 0) & (own_ms <= len(pulse) * 1000 / FS)):
            raise InputError(f"{library}: pulse {row + 1} has a missing sample, or a label that is not inside it")
    return {
        "samples": np.concatenate(pulses),
        "offsets": np.cumsum([0, *map(len, pulses)]),
        "subject": patient[kept] // 2,
        "fs": np.array(FS),
        **dict(zip(LABELS.values(), labels_ms.T, strict=True)),
    }


def _find_fields(content: object) -> Mapping[str, Any] | None:
    """The fields as columns. They may be variables, the fields of one struct, or those of an array of structs."""
    if isinstance(content, list) and content and all(isinstance(each, dict) for each in content):
        content = {name: [each[name] for each in content] for name in content[0]}
    if not isinstance(content, dict):
        return None
    if content.keys() >= set(FIELDS):
        return {name: np.atleast_1d(each) if np.isscalar(each) else each for name, each in content.items()}
    return next(filter(None, map(_find_fields, content.values())), None)


def _number(value: Any) -> float:
    return float(np.ravel(value)[0]) if np.size(value) == 1 else np.nan


@click.command()
@click.argument("library", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(library: Path, data: Path) -> None:
    """Write DATA/labelled_pulses.npz. LIBRARY is Wei2024/common/pulselib.mat of NeuroResearchCore/trackLight."""
    try:
        check_outputs({"DATA": data / FILE_NAME}, library)
        arrays: dict[str, Any] = convert(library)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    if (data / FILE_NAME).exists():
        click.echo(f"replacing {data / FILE_NAME}", err=True)
    with replacing(data / FILE_NAME, quiet=True) as scratch:
        np.savez_compressed(scratch, **arrays)
    click.echo(f"wrote {data / FILE_NAME}: {len(arrays['subject'])} pulses of {arrays['subject'].max() + 1} patients")


if __name__ == "__main__":
    main(prog_name="python -m tools.fitting.pulse_library")
