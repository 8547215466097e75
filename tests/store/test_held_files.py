"""Files that another program has open, with the errors that Windows gives for them."""

import errno
import shutil
from pathlib import Path

import pytest

import tsmc
from tests.helpers import assert_same, blocks, computed, run, study, study_file
from tsmc import atomic
from tsmc.errors import TsmcError
from tsmc.kernel import cache
from tsmc.store import compact
from tsmc.store.folder import Folder


class Holder:
    """Refuses to let the files that match a pattern be replaced, removed or written."""

    def __init__(self, monkeypatch):
        self.release()
        monkeypatch.setattr(atomic, "_HELD", (errno.EACCES,))
        monkeypatch.setattr(atomic, "_PAUSES", (0,) * len(atomic._PAUSES))
        for name in ("replace", "unlink", "open"):
            monkeypatch.setattr(Path, name, self._guarded(getattr(Path, name)))

    def hold(self, pattern, readable=True, tries=None):
        """With `tries`, each use of a file succeeds after so many refusals."""
        self.pattern, self.readable, self.tries, self.refusals = pattern, readable, tries, 0

    def release(self):
        self.hold(None)

    def _guarded(self, method):
        def guarded(path, *more, **options):
            paths = [path, *map(Path, more)] if method.__name__ == "replace" else [path]
            reads = method.__name__ == "open" and "r" in (*more, options.get("mode", "r"))[0]
            held = self.pattern and any(p.match(self.pattern) and p.exists() for p in paths)
            if held and not (reads and self.readable):
                self.refusals += 1
                if self.tries is None or self.refusals % (self.tries + 1):
                    raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return method(path, *more, **options)

        return guarded


@pytest.fixture
def holder(monkeypatch):
    return Holder(monkeypatch)


def contents():
    files = (each for each in Path("out").rglob("*") if each.name != ".tsmc-lock")
    return {each: each.read_bytes() for each in files if each.is_file()}


RUN = ("run", "small.yaml", "--out", "out")
FRESH = (*RUN, "--fresh")


@pytest.mark.parametrize(
    ("pattern", "readable", "command"),
    [
        ("summary.parquet", True, RUN),
        ("summary.parquet", True, (*RUN, "--replications", 400)),
        ("summary.parquet", True, ("merge", "out", "--out", "out")),
        ("manifest.json", True, RUN),
        ("manifest.json", False, RUN),
        ("blocks/*.parquet", False, RUN),
        *(
            (pattern, True, FRESH)
            for pattern in ("summary.parquet", "blocks/*.parquet", "*.csv", "manifest.json")
        ),
        (".tsmc-written", False, FRESH),
        (".tsmc-written", True, ("report", "out", "--format", "html")),
        ("*.csv", True, ("report", "out")),
        ("mine.md", True, ("report", "out", "--output", "out/mine.md")),
        ("mine.png", True, ("plot", "out", "--measure", "mse", "--output", "out/mine.png")),
    ],
)
def test_a_held_file_is_named_and_nothing_changes(cli, holder, pattern, readable, command):
    study_file()
    cli(*RUN)
    cli("report", "out")
    for name in ("mine.md", "mine.png"):
        Path("out", name).write_bytes(b"earlier")
    before = contents()
    holder.hold(pattern, readable)
    message = cli(*command, status=1).stderr
    holder.release()
    named = [each for each in before if f"{each}: it is open in another program" in message]
    assert named and named[0].match(pattern), message
    assert contents() == before
    assert not tsmc.load("out").partial
    cli(*command)


def test_imported_estimates_stay_whole(cli, holder, write):
    write("fits.csv", "estimate\n0.4\n0.5\n0.7\n")
    command = ("summarize", "fits.csv", "--estimate", "estimate", "--out", "out", "--truth")
    cli(*command, 0.5)
    before = contents()
    holder.hold("replicates.parquet")
    assert "replicates.parquet: it is open" in cli(*command, 0.6, status=1).stderr
    assert contents() == before


def test_a_scanner_that_holds_every_file_for_a_moment_stops_nothing(cli, holder):
    expected = run("expected")
    study_file()
    holder.hold("out/*", readable=False, tries=2)
    for command in (RUN, ("report", "out"), RUN, FRESH):
        cli(*command)
    assert holder.refusals > 20
    holder.release()
    assert_same(tsmc.load("out"), expected)
    assert not list(Path("out").rglob(f"*{atomic.UNFINISHED}"))


def test_a_manifest_that_is_opened_during_a_run_costs_no_fit(holder):
    with pytest.raises(TsmcError, match=r"manifest\.json: it is open"):
        tsmc.run(study(), "out", progress=lambda *_: holder.hold("manifest.json"))
    holder.release()
    again = run()
    assert computed(again) == 0 and not again.partial


def test_joined_blocks_that_cannot_be_removed_are_not_counted_twice(holder, monkeypatch, caplog):
    keys = {"replications": 20_000, "keep_replicates": False, "workers": 4}
    expected = run("expected", **keys)
    monkeypatch.setattr(compact, "_MOST_LOOSE", 2)
    holder.hold("blocks/*.parquet")
    assert_same(run(**keys), expected)
    assert "is no longer needed" in caplog.text and len(blocks()) > len(blocks("expected"))
    holder.release()
    again = run(**keys)
    assert computed(again) == 0
    assert_same(again, expected)


def test_fresh_leaves_a_folder_that_took_a_tables_name():
    run()
    table = Folder("out").write_output("tables/mse.csv", b"")
    table.unlink()
    table.mkdir()
    (table / "mine.txt").write_bytes(b"mine")
    Folder("out").clear()
    assert contents() == {table / "mine.txt": b"mine"}


@pytest.mark.parametrize(("tries", "compiled"), [(2, False), (None, True)])
def test_a_held_kernel_costs_at_most_a_compilation(holder, monkeypatch, caplog, tries, compiled):
    def double(x):
        return 2 * x

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").absolute()))
    assert cache.cached_njit(double, "key")(1) == 2
    holder.hold("*.bin", readable=False, tries=tries)
    again = cache.cached_njit(double, "key")
    assert again(2) == 4 and bool(again.stats.cache_misses) == compiled
    assert "damaged" not in caplog.text and "cannot be kept" not in caplog.text
    assert [each.suffix for each in Path("cache/tsmc/plugins").iterdir()] == [".bin"]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_held_scratch_files_of_r(cli, holder, write):
    write("mine.R", 'tsmc_estimator("middle", parameters = "mu", function(x) median(x))')
    command = ("fit", "sunspots", "--plugin", "mine.R", "--estimator", "middle")
    expected = cli(*command).stdout
    holder.hold("tsmc-session-*/*", readable=False, tries=2)
    assert cli(*command).stdout == expected and holder.refusals
    holder.hold("tsmc-session-*/reply", readable=False)
    assert "reply: it is open in another program" in cli(*command, status=1).stderr
