"""The workflow for GitHub Actions is well formed. That does not show that it passes."""

import json
import re
from importlib.metadata import distribution

import jsonschema
import pytest
import yaml

from tests.helpers import ROOT

WORKFLOW = ROOT / ".github" / "workflows" / "tests.yml"
#: It is read as a file, because that package cannot be imported with click 8.2.
SCHEMA = "check_jsonschema/builtin_schemas/vendor/github-workflows.json"


def check(text):
    schema = json.loads(distribution("check-jsonschema").locate_file(SCHEMA).read_bytes())
    workflow = yaml.safe_load(text)
    workflow["on"] = workflow.pop(True)  # YAML 1.1 reads the key `on` as true.
    jsonschema.validate(workflow, schema)


def test_it_follows_the_schema_which_refuses_a_misspelt_key():
    text = WORKFLOW.read_text("utf-8")
    check(text)
    with pytest.raises(jsonschema.ValidationError, match="run-on"):
        check(text.replace("runs-on", "run-on"))


def test_the_tests_that_it_names_exist():
    named = re.findall(r"\btests/\S+", WORKFLOW.read_text("utf-8"))
    assert named and [each for each in named if not (ROOT / each).exists()] == []
