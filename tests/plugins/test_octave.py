"""What is Octave's own. `tests/languages/` has what holds for every language."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.helpers import run, study
from tsmc.engine.preflight import plan_study
from tsmc.plugins.foreign.wire import decode
from tsmc.plugins.methods import Estimator, Test
from tsmc.plugins.models import Model
from tsmc.plugins.outputs import Wanted, apply_to_series
from tsmc.plugins.registry import Registry

pytestmark = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
X = np.arange(12.0).reshape(3, 4) ** 2


def function_file(name, body="value = 1;"):
    return f"function value = {name}(x)\n  {body}\nend\n"


def fits(plugin, x=X, **options):
    """Return the estimates for each row of `x` from one request, and the conditions as text."""
    states = np.random.default_rng(1).integers(2**63, size=(len(x), 4), dtype=np.uint64)
    wanted = [Wanted(plugin.reported(options))]
    (table,), conditions = plugin.function.call_on_rows(x, options, {}, states, None, wanted)
    estimates = np.where(table[-1] > 0, table[: len(wanted[0].names)], np.nan)
    return estimates.T, [(row, str(each)) for row, each in conditions]


def test_untidy_code_runs_and_no_fit_changes_the_next(write, capfd):
    main = """
    clear all; close all; clc; restoredefaultpath; warning on
    addpath('/Users/somebody/Desktop'); path(path, '..\\lib'); rng('shuffle')
    run ../setup/settings.m
    tsmc_estimator('messy', @(x) messy(x) + shift, 'parameters', {'a', 'b'})
    function value = messy(x)
      value = [theirs(x), last(x)];
    function value = last(x)
      value = x(end);
    """
    theirs = """
    function value = another_name(x)  % Größe
      if x(1) > 0, inv([1 1; 1 1]); end
      keep = x; save('scrap.mat', 'keep'); clear all; close all; clc; fclose all; pause
      load scrap.mat; load table.txt
      cd ..
      value = keep(1) + table(2) + load('data/far.txt') + sum('é' == 'é') / numel('é')
      warning on; median([1 2]); fprintf(2, 'a complaint'); warning off
    """
    write("p/code/mine.m", main)
    write("p/lib/theirs.m", theirs.replace("\n", "\r\n").encode("latin-1"))
    write("p/setup/settings.m", "shift = 0.5;")
    write("p/lib/table.txt", "10 20"), write("p/data/far.txt", "300")
    write("theirs.m", function_file("theirs"))  # in the working directory, which plays no part
    before = sorted(Path().rglob("*"))
    estimates, conditions = fits(Registry.with_files(["p/code/mine.m"]).get(Estimator, "messy"))
    assert conditions == [(row, "matrix singular to machine precision") for row in (1, 2)]
    np.testing.assert_array_equal(estimates, np.column_stack([X[:, 0] + 321.5, X[:, -1] + 0.5]))
    assert sorted(Path().rglob("*")) == before
    printed = capfd.readouterr().err
    assert "value = 321" in printed and "a complaint" in printed and "\x1b" not in printed
    assert "there is no folder /Users/somebody/Desktop" in printed


def test_every_generator_has_its_own_stream_for_each_replicate(write):
    code = """
    tsmc_estimator('draws', @(x) [rand(), randn(), randg(2), rande(), randp(1e9), randi(1e9)], ...
                   'parameters', {'u', 'n', 'g', 'e', 'p', 'i'});
    tsmc_estimator('rarely', @(x) sum(rande(x(1) > 0)), 'parameters', 'e');
    """
    registry = Registry.with_files([write("mine.m", code)])
    draws, x = registry.get(Estimator, "draws"), np.zeros((500, 2))
    z, _ = fits(draws, x)
    np.testing.assert_array_equal(fits(draws, x[:7])[0], z[:7])
    laws = stats.uniform(), stats.norm(), stats.gamma(2), stats.expon(), stats.norm(1e9, 1e9**0.5)
    for column, law in zip(z.T, laws, strict=False):
        assert stats.kstest(column, law.cdf).pvalue > 0.001
    assert abs(np.corrcoef(z.T) - np.eye(6)).max() < 0.16
    x[400] = 1
    assert fits(registry.get(Estimator, "rarely"), x)[0][400] == z[400, 3]

    states = np.array([[1, 1], [1, 2], [2, 1]], np.uint64) << np.uint64(33)
    wanted = [Wanted(draws.reported({}))]
    (table,), _ = draws.function.call_on_rows(x[:3], {}, {}, states, None, wanted)
    assert len(np.unique(table[:5])) == 15  # both words of a seed count


def test_code_that_sets_or_restores_a_generator(write):
    code = """
    tsmc_estimator('fixed', @fixed, 'parameters', {'before', 'after'});
    tsmc_estimator('restores', @restores, 'parameters', 'z');
    function z = fixed(x)
      z = randn(); rand('seed', 3); rng(1); z(2) = randn(); randn('seed', 2); clear functions
    end
    function z = restores(x)
      saved = rng(); rng('shuffle'); z = randn(); rng(saved);
    end
    """
    registry = Registry.with_files([write("mine.m", code)])
    restores, fixed = (fits(registry.get(Estimator, each))[0] for each in ("restores", "fixed"))
    assert len(set(restores[:, 0])) == 3 and (restores[:, 0] == fixed[:, 0]).all()
    command = "octave", "--norc", "--eval", "rng(1); printf('%.17g', randn())"
    assert set(fixed[:, 1]) == {float(subprocess.run(command, capture_output=True).stdout)}


def test_a_supplied_value_is_planned_for_or_else_is_missing(write):
    write("theirs.m", "function x = theirs(e, s)\n  x = e / s.sample_size;\nend")
    code = """
    tsmc_model('plain', @(e, o) o.a * e, 'options', struct('a', 1, 'weights', [1 2]));
    tsmc_model('direct', @(e, p) e / p.sample_size);
    tsmc_model('handed', @(e, o) theirs(e, o));
    tsmc_model('declared', @(e) e, 'properties', @(o) struct('burn_in', o.sample_size));
    tsmc_model('hidden', @(e, o) e / o.(['sample' '_size']));
    tsmc_model('told', @(e, o) e / o.(['sample' '_size']), 'needs', {'sample_size'});
    tsmc_estimator('fixed', @(x, o) deal(0, -1, 1), 'parameters', 'a', 'intervals', true);
    """
    registry = Registry.with_files([write("mine.m", code)])
    models = {name: registry.get(Model, name) for name in ("plain", "direct", "handed", "told")}
    assert ["sample_size" in each.arguments for each in models.values()] == [False, *[True] * 3]
    assert models["plain"].defaults == {"a": 1, "burn_in": None}
    properties = registry.get(Model, "declared").properties
    assert properties(None, sample_size=7).burn_in == 7
    with pytest.raises(ValueError, match=r"no member 'sample_size'.*'needs'"):
        registry.get(Model, "hidden").function(X[0])
    with pytest.raises(tsmc.InputError, match="fixed has no argument `level`"):
        plan_study(study(plugins="mine.m", estimators="fixed", level=[0.68, 0.95]))


def test_latent_values_come_back_as_octave_made_them_and_cut_with_the_series(write):
    code = """
    fixed = struct('row', [1 2], 'column', [1; 2], 'flags', [true false], 'word', 'up', ...
                   'words', {{'a', 'b'}}, 'cube', ones(2, 2, 2), 'nested', struct('row', [3 4]));
    along = @(x) setfield(setfield(fixed, 'up', x' > 0), 'both', [x, -x]);
    tsmc_model('m', @(e) tsmc_sample(e', 'latent', along(e)), 'burn_in', 4);
    tsmc_estimator('same', @(x, o) isequal(o.latent, along(x)) && islogical(o.latent.up), ...
                   'parameters', 'v');
    """
    settings = {"model": "m", "estimators": "same", "sample_size": [10, 20], "replications": 3}
    results = run(workers=1, plugins=write("mine.m", code).name, **settings)
    assert results.summary["mean"].tolist() == [1, 1]


def test_the_forms_of_a_result(write):
    code = """
    largest = @(x) max(x); pair = @(x) deal(1, 0.25);
    tsmc_test('index', @(x) largest(x), 'tail', 'right');
    tsmc_test('wrapped', @(x) pair(x), 'tail', 'right');
    tsmc_test('vector', @(x) [1, 0.25], 'tail', 'right');
    tsmc_test('other', @(x) pair_of(x), 'tail', 'right', 'p_value', false);
    tsmc_estimator('either', @(x, o) {int8([1 2]), [1i 2], ones(2), struct('a', 1), ...
                   {true, single(2)}, [1 2 3], sparse([1; 2])}{o.form}, ...
                   'parameters', {'a', 'b'}, 'options', struct('form', 1));
    tsmc_estimator('lags', @(x, o) x(:, o.k), 'parameters', 'a', 'together', 'k', ...
                   'batched', true, 'options', struct('k', 1));
    tsmc_estimator('grid', @(x, o) x(1:2) * o.k, 'parameters', {'a', 'b'}, 'together', 'k', ...
                   'options', struct('k', 1));
    function [statistic, lags] = pair_of(x)
      statistic = 2; lags = 1;
    end
    """
    registry = Registry.with_files([write("mine.m", code)])
    for name, p in {"index": None, "wrapped": 0.25, "vector": 0.25, "other": None}.items():
        output = apply_to_series(registry.get(Test, name), -X[1], {}, Wanted(["statistic"]))
        assert output.get("p_value") == p
    either = registry.get(Estimator, "either")
    for form in (1, 5, 7):
        assert fits(either, form=form)[0].tolist() == [[1, 2]] * 3
    for form, why in {2: "not complex", 3: "got 4", 4: "has no 'b'", 6: "got 3"}.items():
        estimates, conditions = fits(either, form=form)
        assert np.isnan(estimates).all() and why in conditions[2][1]
    lags, grid = (registry.get(Estimator, name) for name in ("lags", "grid"))
    assert apply_to_series(lags, X[1], {"k": [3, 2]}, Wanted("a", position=1))["estimate"] == 25
    second = Wanted("ab", position=1)
    assert apply_to_series(grid, X[1], {"k": [1, 2, 3]}, second)["estimate"].tolist() == [[32, 50]]
    with pytest.raises(Exception, match="in a cell array and not in this matrix"):
        apply_to_series(grid, X[1], {"k": [1, 2]}, second)


def test_a_missing_function_gets_advice(write):
    advice = {
        "normcdf": "pkg load statistics",
        "lagmatrix": "Econometrics Toolbox",
        "aside": "It is in lib/aside.m",
        "late": "late.m would go unnoticed",
    }
    write("lib/aside.m", function_file("aside")), write("code2/late.m", function_file("late"))
    write("adds.m", function_file("adds", "addpath(sprintf('code%d', 2)); value = late(x);"))
    calls = {name: name for name in advice} | {"late": "adds"}
    code = [f"tsmc_estimator('{k}', @(x) {v}(x), 'parameters', 'a');" for k, v in calls.items()]
    registry = Registry.with_files([write("mine.m", "\n".join(code))])
    for name, words in advice.items():
        assert words in fits(registry.get(Estimator, name))[1][0][1]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1;\ny = );", "mine.m:2: parse error"),
        ("\npkg load nothing", "mine.m:2: package nothing is not installed; install it with"),
        ("tsmc_test('a', @(x) 1, 'tail', 'left', 'option', 2)", "did you mean 'options'"),
        ("\ntsmc_forecaster('a', @(x) 1)", r"mine.m:2: a needs a function @\(x, o\)"),
        ("tsmc_model('a', @(e, o) o.rh0, 'options', struct('rho', 1))", "did you mean 'rho'"),
        ("tsmc_model('a', @(e, o) f(e, o));\nfunction f(e, s), s.noise; end", "Add 'needs'"),
        ("tsmc_model('a', @(o) o.n, 'shocks', 0, 'options', struct('n', 3))", "o.sample_size"),
        ("function y = mine(x)\ny = x;", "only defines functions"),
        ("exit(4)", "Octave ended with status 4"),
    ],
)
def test_a_faulty_file_is_reported_with_its_line(write, code, message):
    with pytest.raises(tsmc.InputError, match=message):
        Registry.with_files([write("mine.m", code)])


def test_the_files_that_a_plugin_reaches_are_watched_and_no_others(write):
    bodies = {
        "first": "addpath('later'); value = tools.part(x) + cellfun('named', {x}) + added(x);",
        "+tools/part": "value = 1;",
        "named": "value = hidden(x);",
        "private/hidden": "value = 1;",
        "later/added": "value = 1;",
        "unused": "value = 7;",
    }
    for name, body in bodies.items():
        write(f"{name}.m", function_file(Path(name).name, body))
    code = "tsmc_estimator('a', @(x) first(x) + hidden(x), 'parameters', 'v');\n"
    code += "tsmc_estimator('b', @(x, o) feval(o.f, x), 'parameters', 'v', 'options', defaults);"
    main = write("mine.m", "defaults = struct('f', []);\n" + code)
    first = Registry.with_files([main])
    a, b = (first.get(Estimator, name) for name in "ab")
    reaches = decode(first.file_of(a).findings)["reaches"]
    assert reaches["estimator a"] == sorted(f"<{Path(name).name}.m>" for name in bodies)[:-1]

    write("unused.m", function_file("unused", "value = 8;"))
    second = Registry.with_files([main])
    assert second.fingerprint(second.get(Estimator, "a")) == first.fingerprint(a)
    assert second.fingerprint(second.get(Estimator, "b")) != first.fingerprint(b)
    assert fits(a)[0].tolist() == [[4]] * 3
    assert fits(b, f="unused")[0].tolist() == [[7]] * 3  # the code that was fingerprinted
