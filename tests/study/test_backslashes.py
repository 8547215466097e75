"""Windows paths between double quotes, where a backslash starts an escape."""

import pytest
import yaml

from tests.helpers import plugin_file, study
from tsmc import InputError
from tsmc.study.planner.plan import make_plan
from tsmc.study.schema import document

HEAD = "sample_size: 30\nmodel: {name: ar, phi1: 0.5}\nestimators: ar_ols\n"


@pytest.mark.parametrize("loader", [document._Loader, yaml.SafeLoader])
@pytest.mark.parametrize(
    "line",
    [
        r'plugins: "C:\Users\me\mine.py"',
        r'plugins: ["D:\data\mine.py"]',
        r'plugins: ["C:\new\table.py"]',
        r'plugins: "code\robust.py"',
        r'plugins: "code\_mine.py"',
        r'plugins: "code\01.py"',
        r'published: {replications: 100, file: "paper\table1.csv"}',
        r'tests: {name: mine, weights: "C:\temp\all.csv"}',
    ],
)
def test_the_fault_has_its_line_and_a_hint(write, monkeypatch, loader, line):
    monkeypatch.setattr(document, "_Loader", loader)
    with pytest.raises(InputError, match=r"line 4: .*single quotes.*forward slashes") as caught:
        make_plan(write("s.yaml", HEAD + line))
    assert str(caught.value).isprintable()


def test_a_study_in_python_gets_pythons_hint():
    with pytest.raises(InputError, match="put r before"):
        make_plan(study(plugins="C:\new\table.py"))


def test_escapes_that_are_meant_still_work(write):
    plugin_file("", "d\xe9j\xe0\xa0vu.py")
    text = HEAD + r'title: "A:\tone\ntwo"' + "\n" + r'plugins: "d\xe9j\u00e0\_vu.py"'
    plan = make_plan(write("s.yaml", text))
    assert plan.study.title == "A:\tone\ntwo" and len(plan.registry.files) == 1
