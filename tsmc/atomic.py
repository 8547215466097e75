"""This module writes and removes files so that a change is made whole or not at all.

Windows does not let a file be replaced or removed while another program has it open. A virus
scanner soon lets go, so each step is tried again for a moment. A spreadsheet does not, so the error
then names the file.
"""

import contextlib
import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

from tsmc.errors import TsmcError

T = TypeVar("T")

#: The ending of a file that is being written or removed. Only a killed process leaves one behind.
UNFINISHED = ".tsmc-unfinished"
#: The errors for a file that is open elsewhere. Linux gives the first on a Windows network drive.
_HELD = (errno.EBUSY, errno.EACCES) if sys.platform == "win32" else (errno.EBUSY,)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)  # two seconds in all


def is_held(error: BaseException) -> bool:
    """Return whether the error is the one for a file that another program has open."""
    return isinstance(error, OSError) and error.errno in _HELD


def has_locks(folder: Path) -> bool:
    """Say whether the folder's file system has locks.

    Lustre and NFS can be mounted without them, which some releases of filelock take for a lock that
    is held.
    """
    if sys.platform != "win32":
        import fcntl
        import tempfile

        with tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_LOCKS
    return True


def patiently(step: Callable[[], T]) -> T:
    """Call `step`, and call it again for a moment while its file is open in another program."""
    for pause in _PAUSES:
        try:
            return step()
        except OSError as error:
            if not is_held(error):
                raise
        time.sleep(pause)
    return step()


@contextlib.contextmanager
def explained(verb: str, path: Path) -> Iterator[None]:
    """Turn the system's error into one that names the file and says what to do."""
    try:
        yield
    except OSError as error:
        if is_held(error):  # Windows gives the same error for a file that is read-only
            raise TsmcError(
                f"cannot {verb} {path}: it is open in another program, or it is protected. "
                "Finished work is kept; close the file and run the same command again."
            ) from None
        raise TsmcError(
            f"cannot {verb} {path}: {error.strerror}. Finished work is kept; "
            "run the same command again when that is mended."
        ) from None


def read_patiently(path: Path, read: Callable[[Path], T]) -> T:
    """Return `read(path)`. A file that stays held is a TsmcError, and other errors pass through."""
    try:
        return patiently(partial(read, path))
    except OSError as error:
        if not is_held(error):
            raise
        with explained("read", path):
            raise


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` if the `with` block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_symlink() or path.is_fifo() or path.is_char_device():  # /dev/stdout, say
        yield path
        return
    temporary = _unfinished_beside(path)
    try:
        yield temporary
        patiently(partial(temporary.replace, path))
    finally:
        discard(temporary)


def replace_file(path: Path, data: bytes, durable: bool = False) -> None:
    """Do what `write_atomically` does, but raise the system's own error."""
    with replacing(path) as target:
        if durable and target != path:
            with target.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        else:
            patiently(partial(target.write_bytes, data))


def write_atomically(path: Path, data: bytes, durable: bool = False) -> None:
    """Write a file so that it is either whole or as it was before.

    With `durable`, that holds even after a power cut.
    """
    with explained("write", path):
        replace_file(path, data, durable)


def discard(path: Path) -> bool:
    """Remove a file that does no harm if it stays. Return whether it has gone."""
    try:
        patiently(partial(path.unlink, missing_ok=True))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def removing(paths: Iterable[Path]) -> Iterator[None]:
    """Remove all of the files, or none. They come back if the `with` block raises an error.

    Each file is first renamed, which fails just where removing it would, but can be undone.
    """
    moved: dict[Path, Path] = {}
    try:
        for path in paths:
            if path.is_file() or path.is_symlink():
                aside = _unfinished_beside(path)
                with explained("remove", path):
                    patiently(partial(path.replace, aside))
                moved[path] = aside
        yield
    except Exception:
        for path, aside in reversed(moved.items()):
            with contextlib.suppress(OSError):
                patiently(partial(aside.replace, path))
        moved.clear()
        raise
    finally:
        for aside in moved.values():
            discard(aside)


def _unfinished_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}{UNFINISHED}")
