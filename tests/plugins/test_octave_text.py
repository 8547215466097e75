"""Reading .m files and looking for Octave, neither of which needs Octave itself."""

from pathlib import Path

import pytest

from tsmc import InputError
from tsmc.plugins.foreign.octave import installation
from tsmc.plugins.foreign.octave.source_code import parsed
from tsmc.plugins.foreign.octave.tokens import spelled


def statements(text):
    return [*map(spelled, parsed(text).statements)]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("y=a'*b; % it's", "y = a' * b"),
        ("y = f(a, ... more\n  % of it\n b)", "y=f(a,b)"),
        ("%{\na = 1\n  %{\n  %}\nb = 2\n%}\nc = 3", "c = 3;"),
        ("%{ not a block\nc = 3", "c = 3"),
        ("A = [1 -2 % first\n 3 4\n];", "A = [1, -2; 3, 4]"),
        ("A = [a - b, c' d']", "A = [a-b c', d']"),
        ("if x, y = 1; else y = 2; end", "if x\n  y = 1\nelse\n  y = 2\nend"),
        ("warning   off % quiet", "warning off"),
    ],
)
def test_comments_and_layout_do_not_count(one, other):
    assert statements(one) == statements(other)


@pytest.mark.parametrize(
    "template",
    [
        "fprintf('%d', {})",
        'fprintf("\\" %d", {})',
        "y = [a' '%' {}]",
        "y = [a '%d' {}]",
        "y = x(end)' + f('%', {})",
        "y = x.' + f('%', {})",
        "y = a ' + f('%', {})",
        "f = @() '%{}'",
        "switch x, case '%{}', end",
        "disp 'it''s %{}'",
        "y = [1.' '%' {}]",
        "y = {{@(x) x, '%', {}}}",
    ],
)
def test_code_after_a_per_cent_sign_in_quotes_counts(template):
    assert statements(template.format(1)) != statements(template.format(2))


@pytest.mark.parametrize(
    ("one", "other"),
    [("[a -b]", "[a - b]"), ("[f (1)]", "[f(1)]"), ("[1 2]", "[1\n2]"), ("'a b'", "'a  b'")],
)
def test_a_space_with_a_meaning_counts(one, other):
    assert statements(f"y = {one}") != statements(f"y = {other}")


@pytest.mark.parametrize("end", ["end", "endfunction", ""])
def test_a_script_is_told_from_its_functions(end):
    text = f"a = 1\nfunction [p, q] = f(x, ~)\nif x(end), s.end = 1; end\n{end}\nfunction g\n{end}"
    file = parsed(text)
    assert [*map(spelled, file.script)] == ["a = 1"]
    headers = [(each.name, each.outputs, each.parameters) for each in file.functions]
    assert headers == [("f", ["p", "q"], ["x", "~"]), ("g", [], [])]


@pytest.mark.parametrize(
    ("code", "computed"),
    [
        ("feval('f', x); str2func('g'); cellfun(@(c) c, x)", False),
        ("f = @(b) b^2; fminsearch(f, 0)", False),
        ("feval(name, x)", True),
        ("feval(['fit_' name], x)", True),
        ("eval(sprintf('f%d(x)', 1))", True),
        ("cellfun(@feval, names)", True),
    ],
)
def test_a_computed_name_could_mean_any_file(code, computed):
    assert parsed(code).computes_names == computed


def test_the_search_for_octave_and_the_advice_on_each_system(monkeypatch, tmp_path):
    for name in ("PATH", "ProgramFiles", "LOCALAPPDATA", "OCTAVE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr(installation, "_MAC_HOMES", [str(tmp_path / "brew")])
    advice = {"win32": "octave.org/download", "darwin": "brew install", "linux": "apt install"}
    for system, words in advice.items():
        with pytest.raises(InputError, match=words):
            installation.find_octave(system)
    for system, program in [
        ("win32", "ProgramFiles/GNU Octave/Octave-9.2.0/mingw64/bin/octave-cli.exe"),
        ("win32", "LOCALAPPDATA/Programs/GNU Octave/Octave-10.1.0/mingw64/bin/octave-cli.exe"),
        ("darwin", "brew/bin/octave-cli"),
        ("linux", "OCTAVE_HOME/bin/octave-cli"),
    ]:
        Path(program).parent.mkdir(parents=True)
        Path(program).touch(0o755)
        assert installation.find_octave(system) == str(tmp_path / program)
