"""The lock that allows one writer at a time in a results folder."""

import contextlib
import os
import platform
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from tsmc.atomic import discard, has_locks, patiently
from tsmc.errors import InputError, TsmcError

_RENEW_SECONDS, _EXPIRE_SECONDS = 5, 60


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder's lock. The system drops it when the process ends, however that happens."""
    from filelock import FileLock, Timeout

    with contextlib.ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if has_locks(folder):
                held.enter_context(FileLock(folder / ".tsmc-lock", timeout=0.2))
            else:
                held.enter_context(_lease(folder / ".tsmc-lease"))
        except Timeout:
            raise _taken(folder) from None
        except OSError as error:
            raise InputError(f"cannot use {folder} for results: {error.strerror}") from None
        yield


def _taken(folder: Path, more: str = "") -> TsmcError:
    return TsmcError(f"another run is writing to {folder}; wait for it, or use --out{more}")


@contextlib.contextmanager
def _lease(path: Path) -> Iterator[None]:
    """Hold a folder without a lock, by a file that names its writer.

    A killed job cannot remove the file. So the writer keeps touching it, and an untouched one
    expires.
    """
    with contextlib.suppress(FileNotFoundError):
        if _abandoned(path):
            patiently(path.unlink)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(f"{os.getpid()} {platform.node()}")
    except FileExistsError:
        wait = f". If it was killed, the folder is free again within {_EXPIRE_SECONDS} s."
        raise _taken(path.parent, wait) from None
    done = threading.Event()

    def renew() -> None:
        while not done.wait(_RENEW_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(path)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        discard(path)  # one that stays soon expires


def _abandoned(path: Path) -> bool:
    process, _, machine = path.read_text("utf-8", "replace").partition(" ")
    if machine == platform.node() and process.isdecimal():
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return True
        except PermissionError:
            pass  # it is another user's
    return time.time() > path.stat().st_mtime + _EXPIRE_SECONDS
