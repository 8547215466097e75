"""Every public name has a NumPy-style docstring, whose example is run."""

import dataclasses
import doctest
import inspect
import re

import pytest

import tsmc
from tsmc.plugins import declare
from tsmc.plugins.methods import Common

PUBLIC = {name: getattr(tsmc, name) for name in tsmc.__all__ if name != "__version__"}
PUBLIC |= {
    f"Results.{name}": getattr(tsmc.Results, name)
    for name in ("replicates", "failures", "progress")
}


def section(docstring, *titles):
    found = re.search(rf"(?s)\n(?:{'|'.join(titles)})\n-+\n(.*?)(\n\n\w[\w ]+\n-+\n|$)", docstring)
    return found[1] if found else ""


def arguments(value):
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value)]
    if inspect.isclass(value):
        return []
    names = [name for name in inspect.signature(value).parameters if name != "self"]
    return [
        name for each in names for name in (Common.__annotations__ if each == "common" else [each])
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_and_the_result_are_described(name):
    docstring = inspect.getdoc(PUBLIC[name])
    headings = re.findall(
        r"(?m)^(\S.*?)(?: :.*)?\n {4}\S", section(docstring, "Parameters", "Attributes")
    )
    described = set(re.findall(r"\w+", " ".join(headings)))
    assert [each for each in arguments(PUBLIC[name]) if each not in described] == []
    assert inspect.isclass(PUBLIC[name]) or section(docstring, "Returns")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    before = declare.declared.copy()
    text = section(inspect.getdoc(PUBLIC[name]), "Examples")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    try:
        failed, attempted = runner.run(example)
    finally:
        declare.declared.clear()
        declare.declared.update(before)
    assert attempted and not failed
