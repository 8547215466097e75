"""Each `Kernel` made here is new to the process, so it can only know what is on disk."""

import errno
import os
import sys
import time
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from tsmc.kernel import cache, kernel, news


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    news.say.cache_clear()


@pytest.fixture
def define(monkeypatch):
    def module_from(name, text):
        module = ModuleType(f"tsmc.{name}")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        vars(module).update(kernel=kernel, np=np)
        exec(text, vars(module))
        return module

    return module_from


def call(function, *arguments):
    """The value, and whether it came from cached code."""
    return function(*arguments), bool(function._dispatchers[False].stats.cache_hits)


def stored():
    return sorted(Path("cache").rglob("*.bin"))


HELPERS = "A = 1\nB = np.array([10])\nUNUSED = 0\n@kernel\ndef helper(x):\n    return x + 100\n"
CALLER = """
import sys
other = sys.modules['tsmc.other']
helper = other.helper
@kernel
def total(x):
    return helper(x) + other.A + other.B[0]
"""


def test_a_kernel_follows_edits_to_another_file_and_its_old_versions_go(define):
    def total(old="", new=""):
        define("other", HELPERS.replace(old, new))
        return call(define("caller", CALLER).total, 0)

    assert total() == (111, False)
    assert total("UNUSED = 0", "UNUSED = 5  # and a comment") == (111, True)
    assert total("x + 100", "x + 200") == (211, False)
    assert total("A = 1", "A = 2") == (112, False)
    assert total("[10]", "[20]") == (121, False)
    assert len(stored()) == 2


def test_a_named_tuple_with_its_fields_reordered_is_another_signature(define):
    for fields, expected in (("a b", 1), ("b a", 2)):
        first = define("one", "@kernel\ndef first(pair):\n    return pair.a").first
        assert first(namedtuple("Pair", fields)(1, 2)) == expected


DOUBLE = "@kernel\ndef double(x):\n    return 2 * x"


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:900] + bytes(64) + b[964:]])
def test_a_damaged_entry_is_compiled_again_and_mended(define, caplog, damage):
    define("one", DOUBLE).double(1)
    (path,) = stored()
    path.write_bytes(damage(path.read_bytes()))
    assert call(define("one", DOUBLE).double, 2) == (4, False)
    assert "is damaged" in caplog.text
    assert call(define("one", DOUBLE).double, 3) == (6, True)


def test_a_full_disk_costs_a_message_and_leaves_nothing(define, caplog, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert define("one", DOUBLE).double(2) == 4
    assert "(No space left on device), so each run compiles it again" in caplog.text
    assert not [path for path in Path("cache").rglob("*") if path.is_file()]


def test_a_users_function_is_kept_under_its_key_until_long_unused(define):
    def scaled(factor, key):
        function = define("one", f"K = {factor}\ndef scaled(x):\n    return K * x").scaled
        return cache.cached_njit(function, key)(1)

    assert [scaled(2, "a"), scaled(3, "b"), scaled(4, "a")] == [2, 3, 2]
    for path in stored():
        os.utime(path, (0, time.time() - 40 * 24 * 3600))
    assert [scaled(4, "a"), scaled(5, "c"), scaled(6, "a"), scaled(7, "b")] == [2, 5, 2, 7]
