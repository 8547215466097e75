"""The workflow for GitHub Actions is well formed. That does not show that it passes."""

import re
import subprocess
import sys

from tests.helpers import ROOT

WORKFLOW = ROOT / ".github" / "workflows" / "tests.yml"


def check(path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    return subprocess.run([*command, path], capture_output=True, encoding="utf-8")


def test_it_follows_the_schema():
    done = check(WORKFLOW)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_schema_refuses_a_misspelt_key(write):
    done = check(write("wrong.yml", WORKFLOW.read_bytes().replace(b"runs-on", b"run-on")))
    assert done.returncode == 1 and "runs-on" in done.stdout


def test_the_tests_that_it_names_exist():
    named = re.findall(r"\btests/\S+", WORKFLOW.read_text("utf-8"))
    assert named and [each for each in named if not (ROOT / each).exists()] == []
