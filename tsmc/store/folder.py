"""A results folder: its files, one writer at a time, and an index of its blocks."""

import contextlib
import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.atomic import (
    UNFINISHED,
    discard,
    explained,
    patiently,
    read_patiently,
    removing,
    write_atomically,
)
from tsmc.errors import InputError, TsmcError
from tsmc.store.blocks import BLOCK_NAME, Block, Encoded, File, read_intact
from tsmc.store.lock import locked
from tsmc.store.manifest import Manifest

RESULTS = Path("results")
MANIFEST, SUMMARY, REPLICATES = "manifest.json", "summary.parquet", "replicates.parquet"
EVALUATIONS = "evaluations.parquet"
_LEDGER = ".tsmc-written"  # the tables and figures that tsmc wrote here, one per line


class Replaced(TsmcError):
    """The estimates behind results that were opened earlier are no longer in their folder."""

    def __init__(self, path: Path | str) -> None:
        super().__init__(
            f"the estimates behind these results have since been replaced or deleted in {path}. "
            "Their summary is unchanged. To keep the estimates of several runs, give each its own "
            "folder with `out`."
        )


def _is_foreign(table: Path) -> bool:
    """Say whether a Parquet file exists that tsmc did not write."""
    with contextlib.suppress(pa.ArrowException, OSError):
        return b"tsmc" not in (pq.read_schema(table).metadata or {})
    return table.exists()


class Folder:
    """A results folder, through which all its files are read and written."""

    def __init__(self, path: str | Path) -> None:
        self._named, self._absolute = Path(path), Path(path).absolute()
        self._blocks: dict[str, dict[str, Block]] = {}
        self._writing = False
        #: Whether another process may be joining the reduced blocks. They are then read only once.
        self.changing = False
        self._held: dict[str, bytes] = {}
        self._imported: tuple[int, ...] | None = None

    @property
    def path(self) -> Path:
        """The path as it was given, or in full once the working directory has changed."""
        with contextlib.suppress(OSError):  # the working directory has been deleted
            if self._named.absolute() == self._absolute:
                return self._named
        return self._absolute

    def pin(self) -> None:
        """Note which estimates are here now, so that none from a later run is taken for them."""
        self._names  # noqa: B018 (it is cached)
        self._imported = self._identity(REPLICATES)

    def read_summary(self) -> bytes | None:
        try:
            return (self.path / SUMMARY).read_bytes()
        except OSError:
            return None

    def read_imported(self) -> pa.Table:
        """Read the estimates that `tsmc summarize` stored."""
        if self._imported is None or self._identity(REPLICATES) != self._imported:
            raise Replaced(self.path)
        return pq.read_table(self.path / REPLICATES)

    def _identity(self, name: str) -> tuple[int, ...] | None:
        try:
            status = (self.path / name).stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size

    def manifest(self) -> Manifest | None:
        path = self.path / MANIFEST
        return read_patiently(path, Manifest.read) if path.is_file() else None

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder's lock, and remove the unfinished files of a run that was killed."""
        with locked(self.path):
            self._writing = True
            try:
                self._refuse_foreign_files()
                for folder in (self.path, self.path / "blocks"):
                    for leftover in folder.glob(f".*{UNFINISHED}"):
                        discard(leftover)
                yield
            finally:
                self._writing = False

    def _refuse_foreign_files(self) -> None:
        for path in (self.path / name for name in (SUMMARY, REPLICATES, EVALUATIONS)):
            if _is_foreign(path) and not (self.path / MANIFEST).exists():
                raise InputError(f"{path} was not written by tsmc; use another folder")

    def clear(self) -> None:
        """Delete what tsmc wrote here, and nothing else. If one file cannot go, all stay."""
        written = self._written()
        paths = [self.path / "blocks" / name for each in self._names.values() for name in each]
        home = self.path.resolve()
        written = [name for name in written if home in (home / name).resolve().parents]
        written += [name for name in (REPLICATES, EVALUATIONS) if not _is_foreign(self.path / name)]
        paths += [self.path / name for name in (*written, _LEDGER, MANIFEST)]
        with removing([self.path / SUMMARY, *paths]):
            self._names.clear()
            self._blocks.clear()
        for folder in {path.parent for path in paths} - {self.path}:
            with contextlib.suppress(OSError):  # it still holds someone else's files
                folder.rmdir()

    def write_manifest(self, manifest: Manifest) -> None:
        """Write the manifest, and remove the summary if the study is now incomplete.

        No summary can then be mistaken for the whole. A complete folder stays as it is if another
        program holds a file that the run needs.
        """
        tables = [SUMMARY] if manifest.design else [SUMMARY, REPLICATES]
        outdated = [] if manifest.complete else [self.path / name for name in tables]
        if any(path.exists() for path in outdated):
            for scenario in manifest.scenarios.values():
                self.blocks(scenario.key)  # reading them fails if one is held
        with removing(outdated):
            write_atomically(self.path / MANIFEST, manifest.to_bytes(), durable=True)

    def write_table(
        self, name: str, table: pa.Table, metadata: Mapping[str, str] | None = None
    ) -> None:
        sink = pa.BufferOutputStream()
        text = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
        table = table.replace_schema_metadata({"tsmc": name, **(metadata or {})})
        pq.write_table(table, sink, use_dictionary=text, compression="zstd")
        write_atomically(self.path / name, sink.getvalue().to_pybytes(), durable=True)

    def write_output(self, name: str, data: bytes) -> Path:
        """Write a table, figure or report, and record it so that `clear` knows it as tsmc's."""
        path, ledger = self.path / name, self.path / _LEDGER
        if name in self._written():
            write_atomically(path, data)
            return path
        # The ledger is opened first, so that no file is written which it cannot record.
        with explained("write", ledger), patiently(lambda: ledger.open("ab")) as file:
            write_atomically(path, data)
            file.write(f"{name}\n".encode())
        return path

    def _written(self) -> list[str]:
        ledger = self.path / _LEDGER
        if not ledger.is_file():
            return []
        return read_patiently(ledger, Path.read_bytes).decode().splitlines()

    def add(self, encoded: Encoded, replacing: Sequence[str] = ()) -> None:
        """Write a block. Those that it replaces are removed once it would survive a power cut."""
        blocks = self.blocks(encoded.block.scenario)
        write_atomically(self.block_path(encoded.name), encoded.data, durable=bool(replacing))
        blocks[encoded.name] = encoded.block
        for name in replacing:
            del blocks[name]
            if not discard(path := self.block_path(name)):  # no replicate is ever counted twice
                logging.getLogger("tsmc").warning(
                    "%s is no longer needed, but cannot be removed now; you may delete it", path
                )

    def file(self, name: str) -> File:
        if name not in self._held and not self.block_path(name).exists():
            raise Replaced(self.path)
        return self._held.get(name) or self.block_path(name)

    def block_path(self, name: str) -> Path:
        return self.path / "blocks" / name

    def blocks(self, scenario: str) -> dict[str, Block]:
        """Return the headers of a scenario's intact blocks, by file name."""
        while scenario not in self._blocks:
            try:
                self._blocks[scenario] = dict(self._read(scenario))
            except FileNotFoundError:
                now = self.manifest() if self.changing else None
                if not (self._writing or (now and scenario in now.replications)):
                    raise Replaced(self.path) from None
                del self._names  # a run has just joined the block to others
        return self._blocks[scenario]

    def _read(self, scenario: str) -> Iterator[tuple[str, Block]]:
        for name in self._names.get(scenario, ()):
            path = self.block_path(name)
            if encoded := read_patiently(path, read_intact):
                if self.changing and not encoded.block.has_replicates:
                    self._held[name] = encoded.data
                yield name, encoded.block
                continue
            action = "computing it again" if self._writing else "leaving it out"
            logging.getLogger("tsmc").warning("%s is damaged; %s", path, action)
            if self._writing:
                discard(path)

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for path in (self.path / "blocks").glob("*.parquet"):
            if (match := BLOCK_NAME.fullmatch(path.name)) and path.is_file():
                names.setdefault(match[1], []).append(path.name)
        return names
