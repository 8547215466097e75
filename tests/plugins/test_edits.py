"""Which edits change a plugin's fingerprint. In each case, OLD|NEW between « and » is the edit."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import tsmc
from tests.helpers import TSMC, computed, run, study_file
from tests.plugins.conftest import forget_imports
from tsmc.plugins.methods import Estimator
from tsmc.plugins.registry import Registry

HEAD = "import functools, importlib, os, runpy, sys\nimport numpy as np\nimport tsmc\n"
PLUGIN = '\n@tsmc.estimator(parameters=["a"])\ndef mine(x):\n    return {}\n'
F = "def f():\n    return «1|2»\n"
HERE = "os.path.dirname(__file__)"


pytestmark = pytest.mark.usefixtures("own_imports")


def lay_out(side, top, returned, others=None):
    files = {"mine.py": HEAD + textwrap.dedent(top) + PLUGIN.format(returned)} | (others or {})
    for name, text in files.items():
        path = Path("study", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(re.sub(r"«(.*?)\|(.*?)»", rf"\{side}", text, flags=re.DOTALL))
    return Path("study/mine.py").resolve()


def as_file(path):
    return Registry.with_files([path])


def as_script(path):
    forget_imports(Path.cwd())
    sys.path.insert(0, str(path.parent))
    exec(compile(path.read_text(), path, "exec"), {"__name__": "__main__", "__file__": str(path)})
    return Registry()


def as_module(path):
    forget_imports(Path.cwd())
    sys.path.insert(0, str(path.parent))
    __import__("mine")
    return Registry()


def changes(load, *case):
    found = []
    for side in (1, 1, 2):
        registry = load(lay_out(side, *case))
        found.append(registry.fingerprint(registry.get(Estimator, "mine")))
    assert found[0] == found[1]
    return found[1] != found[2]


SET = "S = {}\ndef configure(k):\n    S['k'] = k\n"
CLASS = "class A:\n    {}\nclass B(A):\n    pass\n"
SCALED = """
def scaled(k):
    return lambda f: functools.wraps(f)(lambda: k * f())
@scaled(«1|2»)
def f():
    return 1
"""
COUNT = {
    "function": (F, "f()"),
    "constant": ("K = «1|2»", "K"),
    "array": ("K = np.array([0, «1|2»])", "K.sum()"),
    "chosen by a branch": (F + "def g(f1=None):\n  h = f\n  if f1: h = abs\n  return h()", "g()"),
    "call with effects": (SET + "done = configure(«1|2»)", "S['k']"),
    "call in a default": (SET + "def unused(a=configure(«1|2»)): pass", "S['k']"),
    "call in a class": (SET + "class Unused:\n    a = configure(«1|2»)", "S['k']"),
    "call in a comprehension": (SET + "_ = [configure(k) for k in [«1|2»]]", "S['k']"),
    "method with effects": ("S = {}\n_ = S.setdefault('k', «1|2»)", "S['k']"),
    "written to": ("K = np.ones(1)\n_ = np.exp(«K|2 * K», K)", "K[0]"),
    "filed away": ("S = []\ndef my_model(f): S.append(f)\n@my_model\n" + F, "S[0]()"),
    "recorded by its base": (
        "S = []\nclass A:\n    def __init_subclass__(cls): S.append(cls)\n"
        "class B(A):\n    k = «1|2»",
        "S[0].k",
    ),
    "static method": (CLASS.format("@staticmethod\n    def f(): return «1|2»"), "B.f()"),
    "class method": (CLASS.format("@classmethod\n    def f(cls): return «1|2»"), "A.f()"),
    "property": (CLASS.format("k = property(lambda self: «1|2»)") + "b = B()", "b.k"),
    "class attribute": (CLASS.format("k = [«1|2»]"), "A.k[0]"),
    "instance": (CLASS.format("pass") + "b = B()\nb.k = «1|2»", "b.k"),
    "decorator's argument": (SCALED, "f()"),
    "partial": ("f = functools.partial(max, «1|2»)", "f(0)"),
    "keyword default": ("def f(*, k=«1|2»): return k", "f()"),
    "function's attribute": ("def f(): return f.k\nf.k = «1|2»", "f()"),
    "another import": ("from math import «sin|cos» as f", "f(1)"),
    "docstring that is read": ("def f():\n    '«1|2»'\n    return f.__doc__", "f()"),
    "neighbour": ("import helper", "helper.f()", {"helper.py": F}),
    "name from a neighbour": ("from helper import f", "f()", {"helper.py": F}),
    "star": ("from helper import *", "f()", {"helper.py": F}),
    "neighbour's constant": ("from helper import K", "K", {"helper.py": "K = «1|2»"}),
    "neighbour's neighbour": ("import a", "a.f()", {"a.py": "from b import f", "b.py": F}),
    "late import": ("def g():\n    import helper\n    return helper.f()", "g()", {"helper.py": F}),
    "getattr": ("import helper", "getattr(helper, 'f')()", {"helper.py": F}),
    "package": ("import p", "p.f()", {"p/__init__.py": "from .b import f", "p/b.py": F}),
    "bare package": ("from pkg import a", "getattr(a, 'f')()", {"pkg/a.py": F}),
    "sys.path": (f"sys.path.append({HERE} + '/../lib')\nimport a", "a.f()", {"../lib/a.py": F}),
    "late sys.path": (
        f"def g():\n    sys.path.append({HERE} + '/lib')\n    import far\n    return far.f()",
        "g()",
        {"lib/far.py": F},
    ),
    "renamed": ("from importlib import import_module as get", "get('a').f()", {"a.py": F}),
    "import_module": ("", "importlib.import_module('helper').f()", {"helper.py": F}),
    "computed import": ("", "__import__('help' + 'er'.lower()).f()", {"helper.py": F}),
    "run_path": (f"f = runpy.run_path({HERE} + '/b.py')['f']", "f()", {"b.py": F}),
}  # fmt: skip
COUNT_IN_A_FILE = {
    "globals": (F, "globals()['f']()"),
    "own module": (F, "getattr(sys.modules[__name__], 'f')()"),
    "eval": (F, "eval('f' + '()')"),
    "formula": (F, "print('y ~ f(x)')"),
    "else of the guard": ("if __name__ == '__main__':\n    K = 0\nelse:\n    K = «1|2»", "K"),
    "library's state": ("old = np.seterr(all=«'warn'|'ignore'»)\nnp.seterr(**old)", "0"),
    "patch": ("import a, b", "a.K", {"a.py": "K = 0", "b.py": "import a\na.K = «1|2»"}),
    "subclasses": ("class A: pass\nclass B(A):\n    k = «1|2»", "A.__subclasses__()[0].k"),
    "computed submodule": ("N = 'a'", "importlib.import_module(f'pkg.{N}').f()", {"pkg/a.py": F}),
    "shared library": ("import ctypes", "ctypes.CDLL('fast.so').f()", {"fast.so": "«1|2»"}),
}  # fmt: skip
OTHER = "@tsmc.{}\ndef other(x):\n    return «1|2»\n"
DO_NOT_COUNT = {
    "comments and layout": ("def f():«|  # why\n\n»\n    return «1|(1)»", "f()"),
    "docstrings": ("class A:\n    «|'a'»\n    def f():\n        «|'b'»\n        return", "A.f()"),
    "unused": (F + "K = np.linspace(0, «1|2», 5)\nimport «json|csv»", "x.f"),
    "estimator": (OTHER.format("estimator(parameters=[«'a'|'b'»])"), "0"),
    "test": (OTHER.format("test(tail='left')"), "0"),
    "forecaster": (OTHER.format("forecaster").replace("(x)", "(x, horizon)"), "0"),
    "model": (OTHER.format("model"), "0"),
    "truth of a local's name": (OTHER.format("truth"), "[other for other in ['other']]"),
    "added plugin": ("«|@tsmc.model\ndef added(e): return e»", "getattr(x, 'size')"),
    "unused in a neighbour": ("import helper", "helper.K", {"helper.py": "K = 0  # «a|b»\n" + F}),
    "unused neighbour": ("import helper", "0", {"helper.py": F}),
    "script's part": ("if __name__ == '__main__':\n    replications = «1|2»", "0"),
}  # fmt: skip


@pytest.mark.parametrize("load", [as_file, as_script, as_module])
@pytest.mark.parametrize("edit", [*COUNT, *DO_NOT_COUNT])
def test_an_edit_counts_unless_it_cannot_reach_the_plugin(load, edit):
    assert changes(load, *(COUNT | DO_NOT_COUNT)[edit]) == (edit in COUNT)


@pytest.mark.parametrize("load", [as_file, as_module])
@pytest.mark.parametrize("edit", COUNT_IN_A_FILE)
def test_a_worker_runs_the_whole_of_a_file_so_more_counts(load, edit):
    assert changes(load, *COUNT_IN_A_FILE[edit])


def test_a_project_that_moves_keeps_its_fingerprints():
    path = lay_out(1, *COUNT["computed import"])
    found = []
    for name in ("study", "moved"):
        path = path.parent.rename(name) / path.name
        registry = as_file(path)
        found.append(registry.fingerprint(registry.get(Estimator, "mine")))
    assert found[0] == found[1]


SMALL = {"model": "ar", "sample_size": 5, "replications": 4, "estimators": "mine", "workers": 1}


def test_numbas_own_cache_serves_no_old_helper_or_data(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    top = """
    import numba
    from helper import f
    K = int(open("k.txt").read())
    @numba.njit(cache=True)
    def g():
        return f() + K
    """
    helper = {"helper.py": "from numba import njit\n@njit(cache=True)\n" + F}
    found = []
    for side, k in ((1, 10), (1, 10), (2, 10), (2, 20)):
        Path("k.txt").write_text(str(k))
        function = as_file(lay_out(side, top, "g()", helper)).get(Estimator, "mine").function
        found.append((function(None), bool(function.__globals__["g"].stats.cache_hits)))
    assert found == [(11, False), (11, True), (12, False), (22, False)]


def test_each_plugin_file_gets_the_helper_beside_it(write):
    late = "def f():\n    import helper\n    return helper.K\n"
    write("helper.py", "K = 100")
    for name, k in (("one", 1), ("two", 2)):
        write(f"{name}/helper.py", f"K = {k}")
        plugin = PLUGIN.format("K + f()").replace("mine", name)
        write(f"{name}/mine.py", HEAD + "from helper import K\n" + late + plugin)
    keys = {"plugins": ["one/mine.py", "two/mine.py"], "estimators": ["one", "two"]}
    file = study_file(model="ar", sample_size=5, replications=4, **keys)
    subprocess.run([*TSMC, "run", file, "--workers", "1"], check=True, capture_output=True)
    assert tsmc.load("small").summary["mean"].tolist() == [2, 4]


def test_a_script_keeps_its_own_helper(write):
    write("helper.py", "K = 100")
    sys.path.insert(0, os.curdir)
    helper = __import__("helper")
    registry = as_file(lay_out(1, "import helper", "helper.K", {"helper.py": "K = 1"}))
    assert registry.get(Estimator, "mine").function(None) == 1
    assert sys.modules["helper"] is helper


def test_a_library_comes_before_a_neighbour_of_its_name():
    registry = as_file(lay_out(1, "import wave", "wave.WAVE_FORMAT_PCM", {"wave.py": "1 / 0"}))
    assert registry.get(Estimator, "mine").function(None) == 1
    assert not registry.files[0].helpers


def test_the_search_for_a_module_may_itself_import_one(monkeypatch):
    """Python's own functions import modules on first use, and which do so varies by release."""
    asked = []

    class Lazy:
        def find_spec(self, name, path=None, target=None):
            asked.append(name)
            if name == "helper":
                __import__("colorsys")

    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    others = [each for each in sys.meta_path if not hasattr(each, "serves_plugins")]
    monkeypatch.setattr(sys, "meta_path", [Lazy(), *others])
    as_file(lay_out(1, "import helper", "1", {"helper.py": ""}))
    assert asked.count("colorsys") == 1  # by Python, and not by a second search within the first


def test_a_notebook_runs_the_module_on_disk_though_it_has_not_reloaded_it():
    as_script(lay_out(1, *COUNT["neighbour"]))
    assert run(**SMALL).summary["mean"].item() == 1
    lay_out(2, *COUNT["neighbour"])
    results = run(**SMALL | {"replications": 8})
    assert (results.summary["mean"].item(), computed(results)) == (2, 8)


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once")
def test_an_annotation_that_cannot_be_evaluated_hides_no_edit():
    assert changes(as_script, "def f(x: Undefined = 0):\n    return «1|2»", "f()")


G = "np.random.default_rng(0)"


@pytest.mark.parametrize("load", [as_file, as_script])
@pytest.mark.parametrize(
    ("named", "case"),
    [
        ("shared", (f"shared = {G}", "shared.normal()")),
        ("old", ("old = np.random.RandomState(1)\ndef f(): return old.rand()", "f()")),
        ("r", ("import random\nr = random.Random(1)", "r.random()")),
        ("helper.g", ("import helper", "helper.g.normal()", {"helper.py": f"{HEAD}g = {G}"})),
        ("g", ("import helper", "helper.f()", {"helper.py": f"{HEAD}g = {G}\nf = lambda: g"})),
        ("given", (f"def f(given={G}): return given.normal()", "f()")),
        ("held", (f"f = (lambda held: lambda: held.normal())({G})", "f()")),
        ("draw", (f"draw = {G}.normal", "draw()")),
        ("A.g", (f"class A:\n    g = {G}", "A.g.normal()")),
        (None, ("", "np.random.normal()")),
        (None, ("from random import gauss", "gauss()")),
        (None, (f"shared = {G}\nDESIGN = shared.normal(size=3)", "DESIGN[0]")),
        (None, ("", "np.random.default_rng(int(x[0])).normal()")),
        (None, ("from scipy import stats\nlaw = stats.norm()", "law.cdf(x[0])")),
    ],
)
def test_a_generator_that_is_not_the_replicates_is_named(load, named, case):
    registry = load(lay_out(1, *case))
    warnings = registry.warnings(registry.get(Estimator, "mine"))
    assert [re.findall("`(.*?)`", each) for each in warnings] == [[named, "rng"]] * bool(named)


def test_a_script_that_knows_its_own_path_can_ask_for_more_replications():
    assert not changes(as_script, "replications = «1|2»", HERE)


def test_plan_and_run_give_that_warning(cli):
    plugin = str(lay_out(1, f"shared = {G}", "shared.normal()"))
    file = study_file(plugins=plugin, model="ar", sample_size=5, replications=4, estimators="mine")
    for command in ("plan", "run"):
        assert "the estimator mine can draw from `shared`" in cli(command, file).stderr
