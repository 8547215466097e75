"""Study files as people type them."""

import pytest

from tsmc import InputError
from tsmc.study.planner.plan import make_plan

CLEAN = """\
title: Déjà vu
seed: 10
replications: 100000
sample_size: [100, 200]
model: {name: ar, phi1: [0.5, -0.25]}
estimators:
  - {name: ar_jacobi, tolerance: 0.000001, demean: false}
  - ar_burg
"""


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace("100000", "1e5").replace("0.000001", "1e-6").replace("0.5", ".5").encode(),
        CLEAN.replace("100000", "100_000").replace("seed: 10", "seed: 010").encode(),
        CLEAN.replace("100000", '"100000"').replace("false", "No").encode(),
        CLEAN.replace("[100, 200]", "[100,200]").replace("-0.25", "−0.25").encode(),
        CLEAN.replace("model", "Model")
        .replace("ar_burg", "AR_Burg")
        .replace("phi1", "PHI1")
        .encode(),
        CLEAN.replace("name: ar,", "Name: AR,").replace(": 10\n", ":\u00a010\t\n").encode(),
        CLEAN.replace("Déjà vu", "“Déjà vu”").encode(),
        f"---\n{CLEAN}...\n".encode(),
        f"```yaml\n{CLEAN}```\n".encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r").encode(),
        *(CLEAN.encode(encoding) for encoding in ("utf-16", "utf-16-be", "utf-32", "cp1252")),
    ],
)
def test_as_typed_is_as_clean(write, typed):
    clean, other = make_plan(write("a/s.yaml", CLEAN)), make_plan(write("b/s.yaml", typed))
    assert other.design == clean.design
    assert (other.study.title, other.study.replications) == ("Déjà vu", 100_000)


def test_a_cyrillic_code_page(write):
    title = "Оценка параметров авторегрессии"
    typed = CLEAN.replace("Déjà vu", title).encode("cp1251")
    assert make_plan(write("s.yaml", typed)).study.title == title


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("replications", "replicatons", 3, "did you mean 'replications'"),
        ("seed: 10", "seed: 10\nSeed: 2", 3, "duplicate key"),
        ("ar_burg", "ar_brug", 8, "did you mean 'ar_burg'"),
        ("name: ar,", "name: garhc,", 5, "did you mean 'garch'"),
        ("  - ar_burg", "\t- ar_burg", 8, "tab"),
        ("[0.5, -0.25]", "0,5", 5, "decimal comma"),
        ("[0.5, -0.25]", "[0,5, 0,25]", 5, "decimal comma"),
        ("[0.5, -0.25]", "[0,05]", 5, "decimal comma"),
        ("100000", "100,000", 3, "comma"),
        ("0.5,", "1.5,", 5, "not stationary"),
        ("[100, 200]", "[2, 200]", 7, "too short for ar_jacobi"),
        ("[100, 200]", "[100.5]", 4, "whole number"),
        ("tolerance", "tolerence", 7, "did you mean 'tolerance'"),
        ("- ar_burg", "- {name: ar_burg, c1: 1}", 8, "unknown option 'c1'"),
        ("- ar_burg", "- {name: ar_burg, order: true}", 8, "should be a number"),
        ("- ar_burg", "- {name: ar_burg, order: []}", 8, "has no value"),
        ("0.5,", ".nan,", 5, "should be a number"),
        ("0.5,", "1e999,", 5, "finite"),
        ("seed: 10", "seed: -1", 2, "greater than or equal to 0"),
        ("seed: 10", "name: ../up", 2, "cannot name a folder"),
        ("seed: 10", "name: /etc", 2, "cannot name a folder"),
        ("seed: 10", "name: ..", 2, "cannot name a folder"),
        ("seed: 10", "innovations: t", 2, "needs a value for df"),
        ("seed: 10", "innovations: poisson", 2, "poisson needs a value for mu"),
        ("seed: 10", "innovations: gamma(a=-1)", 2, "SciPy refuses"),
        ("seed: 10", "innovations: t(df=2, standardize=true)", 2, "no finite variance"),
        ("seed: 10", "plugins: [absent.py]", 2, "cannot read"),
        ("seed: 10", "exclude: [{phi: 1}]", 2, "did you mean 'phi1'"),
        ("seed: 10", "tables: [{rows: [phi_1]}]", 2, "did you mean 'phi1'"),
        ("seed: 10", "tables: [{measures: [msee]}]", 2, "did you mean 'mse'"),
        ("seed: 10", "figures: {colour: label}", 2, "did you mean 'color'"),
        ("seed: 10", "stop: {measure: mse}", 2, "either mcse or relative_mcse"),
        ("seed: 10", "seed: !!python/object/apply:os.getpid []", 2, "tag"),
        ("Déjà vu", "one: two", 1, "quote text"),
        ("[0.5, -0.25]", "{from: 0, to: 0.5, step: -0.1}", 5, "never leads"),
        ("[0.5, -0.25]", "{from: 0, to: 0.5}", 5, "needs a `step`"),
    ],
)
def test_a_fault_is_named_with_its_line_before_any_work(
    cli, write, tmp_path, old, new, line, cause
):
    error = cli("run", write("s.yaml", CLEAN.replace(old, new, 1)), status=2).stderr
    assert any(f"s.yaml, line {line}:" in each and cause in each for each in error.splitlines()), (
        error
    )
    assert not (tmp_path / "results").exists()


def test_all_faults_are_listed_at_once(write):
    text = CLEAN.replace("seed", "sed").replace("ar_burg", "burg").replace("0.5,", "1,")
    with pytest.raises(InputError) as error:
        make_plan(write("s.yaml", text))
    assert [fault.split(":")[0] for fault in error.value.args] == [
        f"s.yaml, line {line}" for line in (2, 5, 8)
    ]


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(25))
HUNDRED = "{from: 0, to: 0.001, step: 0.00001}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "a study is a mapping"),
        ("- 1", "a study is a mapping"),
        ("seed: 1", "'model' is missing"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a: &a [*a]", "no finished anchor"),
        ("#" * 2**21, "limit of 1 MB"),
        ("a: " + "[" * 40 + "]" * 40, "limit of 30 levels"),
        (BOMB, "aliases expanded"),
        (CLEAN.replace("[0.5, -0.25]", "{from: 0, to: 0.9, step: 1e-300}"), "limit of 100,000"),
        (
            CLEAN.replace(
                "[0.5, -0.25]", f"0, {', '.join(f'phi{i}: {HUNDRED}' for i in range(2, 20))}"
            ),
            "scenarios; the limit",
        ),
    ],
    ids=range(10),
)
def test_limits_and_files_that_are_no_study(write, text, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(write("s.yaml", text))
