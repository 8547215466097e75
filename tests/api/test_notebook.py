"""`tsmc.run`, and the example notebook, in a real Jupyter kernel."""

import base64
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.helpers import ROOT, study

SMALL = study(model={"name": "ar", "phi1": 0.5}, sample_size=20, replications=20)
MANY = SMALL | {"model": {"name": "ar", "phi1": [0.1, 0.3, 0.5, 0.7]}, "replications": 3000}
MANY |= {"estimators": ["ratio", "ar_ols"]}
CELLS = {
    "plugins": """
import time
import tsmc

def check(x):
    if x[0] > 0:
        raise ValueError("a positive start")

@tsmc.estimator(parameters=["phi1"])
def picky(x):
    time.sleep(0.1)
    check(x)
    return x[1] / x[0]

@tsmc.estimator(parameters=["phi1"])
def broken(x):
    return x[0] + misspelt
""",
    "run": f"results = tsmc.run({SMALL | {'estimators': ['ar_ols', 'picky']}}, workers=1)",
    "display": "results",
    "list": "[results, results]",
    "broken": f"tsmc.run({SMALL | {'estimators': 'broken'}}, 'broken');",
    "misspelt": f"tsmc.run({SMALL | {'estimators': 'ar_osl'}})",
    "misspelt measure": "tsmc.compare(results, 'mes')",
    "later": f"tsmc.run({SMALL}, seed=5, fresh=True)\nresults",
    "long": f"""
from tsmc.engine.scheduling import this_machine

this_machine._SECONDS_PER_PROCESS, this_machine._MOST_CORES_FOR_THREADS = 1e-9, 0
run_apart, apart = this_machine.ThisMachine._run_apart, []
this_machine.ThisMachine._run_apart = lambda *given: apart.append(1) or run_apart(*given)

@tsmc.estimator(parameters=["phi1"])
def ratio(x):
    return x[1:] @ x[:-1] / (x @ x)

one, three = (tsmc.run({MANY}, f"on{{n}}", workers=n).summary for n in (1, 3))
bool(apart), one.equals(three)
""",
}


class Client(NotebookClient):
    """It remembers each state of the progress bar, of which a notebook keeps only the last."""

    def process_message(self, message, cell, index):
        if message["msg_type"] == "update_display_data":
            cell.metadata.setdefault("bars", []).append(message["content"]["data"]["text/html"])
        return super().process_message(message, cell, index)


def execute(book, folder, allow_errors=False):
    client = Client(book, allow_errors=allow_errors, resources={"metadata": {"path": str(folder)}})
    client.create_kernel_manager().ip = "127.0.0.1"
    client.km.kernel_spec.argv[0] = sys.executable
    client.execute(cleanup_kc=True)


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    execute(book, tmp_path_factory.mktemp("notebook"), allow_errors=True)
    return dict(zip(CELLS, book.cells, strict=True))


def shown(cell):
    """All that a reader of the cell's output sees."""
    parts = [
        each.get("text") or "\n".join(each.get("traceback", ())) or each["data"]["text/plain"]
        for each in cell.outputs
    ]
    return re.sub(r"\x1b\[[\d;]*m", "", "".join(parts))


def test_a_run_shows_a_bar_that_goes_when_it_ends_and_warns_of_failures(cells):
    *during, last = (bar for bar in cells["run"].metadata["bars"] if "Compiling" not in bar)
    assert re.match(r'<progress value="\d+" max="40"></progress> \d+% done', during[0])
    assert last == ""
    assert re.match(r"\d+ fits failed .* \d+ of the 20 fits of picky", shown(cells["run"]))


def test_results_display_as_the_last_screen(cells):
    screen = shown(cells["display"])
    assert re.search(r"picky +φ₁ +-?\d", screen) and "Results are in results/small" in screen
    assert "fits failed" in screen
    assert shown(cells["list"]).count("<tsmc results in results/small>") == 2


def test_they_still_do_once_their_folder_has_been_used_again(cells):
    screen = shown(cells["later"])
    assert screen.splitlines()[:5] == shown(cells["display"]).splitlines()[:5]
    assert "has since been used for another run" in screen


def test_long_work_goes_to_worker_processes_with_a_cells_plugin(cells):
    assert shown(cells["long"]) == "(True, True)"


def test_a_cells_plugin_has_its_lines_in_a_traceback(cells):
    assert re.search(r"line \d+, in broken\n +return x\[0\] \+ misspelt", shown(cells["broken"]))


@pytest.mark.parametrize(("name", "meant"), [("misspelt", "ar_ols"), ("misspelt measure", "mse")])
def test_a_misspelt_name_is_one_line(cells, name, meant):
    (line,) = shown(cells[name]).splitlines()
    assert line.startswith("InputError: ") and f"did you mean '{meant}'?" in line


def test_the_example_goes_from_a_cell_to_a_table_and_an_adjusted_figure():
    book = nbformat.read(ROOT / "docs" / "examples" / "notebook.ipynb", 4)
    execute(book, Path.cwd())
    outputs = [each for cell in book.cells for each in cell.get("outputs", ())]
    assert [each.text for each in outputs if each.output_type == "stream"] == []
    _, table, figure = (each.data for each in outputs if each.output_type == "execute_result")
    assert "<table" in table["text/html"] and "Corrected" in table["text/html"]
    assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG")
    assert "OLS" in Path("correction.tex").read_text() and Path("correction.pdf").exists()
