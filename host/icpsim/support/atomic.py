"""Write files so that neither a failure nor a second command leaves one half overwritten."""

import errno
import itertools
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from icpsim.errors import IcpsimError, InputError
from icpsim.support.notices import note

File = str | os.PathLike[str]

_DISK_ERRORS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO}
# A command that only renames a finished file holds its name for much less time than this.
_PATIENCE_S = 1.0
_RETRY_S = 0.01
_MOST_TRIES = 100


class DiskError(IcpsimError, OSError):
    """The disk is full or faulty. `filename` is the file as the user named it."""

    is_partly_written = False

    def __str__(self) -> str:
        kept = ", so it holds only the part that fitted" if self.is_partly_written else ""
        return f"cannot write {self.filename}: {self.strerror}{kept}; make room on that disk, or write to another one"


class BeingWritten(InputError):
    """Another writer has reserved this name."""


def check_writable(path: File) -> Path:
    """Refuse a place where no file can be written, before any work is done. Return it with links followed."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; name a file")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another name")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: no permission in {target.parent}; choose another folder")
    return target


@contextmanager
def replacing(path: File, *, quiet: bool = False) -> Iterator[Path]:
    """Yield a new, empty file with the same extension. It takes the place of `path` if the block succeeds.

    A file that is replaced is named in a note, unless `quiet`.
    """
    target = check_writable(path)
    with writing_to(path), scratch_beside(target) as scratch:
        yield scratch
        try:
            with reserved(target, patience_s=_PATIENCE_S):
                put_in_place(scratch, target, None if quiet else path)
        except BeingWritten:
            raise _kept_beside(scratch, target, "another command is writing it") from None


@contextmanager
def writing_to(path: File) -> Iterator[None]:
    """Turn the error of a full or faulty disk, which names no file or a working one, into one that names `path`."""
    try:
        yield
    except OSError as error:
        if isinstance(error, DiskError) or error.errno not in _DISK_ERRORS:
            raise
        raise DiskError(error.errno, error.strerror, os.fspath(path)) from error


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """Yield a new, empty file in the target's folder. It is deleted at the end, unless it has been renamed."""
    scratch = _create_first(
        target.with_stem(f"{target.stem}.{secrets.token_hex(3)}.partial") for _ in itertools.count()
    )
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


def put_in_place(new: Path, target: Path, shown: File | None) -> None:
    """Give a finished file its name. If that replaces a file, a note calls that file `shown`."""
    existed = target.exists()
    if existed:
        shutil.copymode(target, new)
    try:
        new.replace(target)
    except PermissionError:
        # Windows does not replace a file that a program has open.
        raise _kept_beside(new, target, "it is open in another program, or protected") from None
    if existed and shown is not None:
        note(f"replaced {shown}")


def _kept_beside(new: Path, target: Path, reason: str) -> InputError:
    """Save a finished file that cannot have its name as NAME_2 or the like, and return the error that says so."""
    spare = _create_first(target.with_stem(f"{target.stem}_{number}") for number in itertools.count(2))
    new.replace(spare)
    return InputError(f"cannot replace {target}: {reason}; the new file is in {spare}")


def _create_first(paths: Iterable[Path]) -> Path:
    """Create the first of these files that does not exist yet. Two callers never get the same one."""
    for path in paths:
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path


@contextmanager
def reserved(target: Path, shown: File | None = None, patience_s: float = 0.0) -> Iterator[None]:
    """Keep every other icpsim writer, in this process or another, away from a name. Raise BeingWritten if one has it.

    The lock is on a hidden file beside the target, because on Windows and SMB a lock on the target itself would shut
    out its readers. The system frees the lock when a process dies. A file system without locks gives no protection.
    """
    deadline = time.monotonic() + patience_s
    with ExitStack() as held:
        while True:
            try:
                held.enter_context(_locked(target.with_name(f".{target.name}.icpsim-lock")))
            except BlockingIOError:
                if time.monotonic() < deadline:
                    time.sleep(_RETRY_S)
                    continue
                cure = "wait for that to end, or choose another name"
                raise BeingWritten(f"cannot write {shown or target}: icpsim is already writing it; {cure}") from None
            except OSError:
                pass
            break
        yield


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT)
        try:
            try:
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                raise BlockingIOError from None
            yield
        finally:
            os.close(descriptor)
            with suppress(OSError):  # Windows does not delete the file while another writer has it open.
                path.unlink()

else:
    import fcntl

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        # The last holder may delete the file after it was opened here. The lock is then on nothing, so try again.
        for _ in range(_MOST_TRIES):
            with path.open("ab") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise
                except OSError:
                    break
                if _is_at(file.fileno(), path):
                    try:
                        yield
                    finally:
                        path.unlink(missing_ok=True)
                    return
        path.unlink(missing_ok=True)
        raise OSError(errno.ENOLCK, "this file system has no working locks")

    def _is_at(descriptor: int, path: Path) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), path.stat())
        except FileNotFoundError:
            return False
