"""Computing the users' own measures, and storing all that reports will ask of them."""

import contextlib
import logging
import threading
from collections.abc import Iterator, Mapping
from itertools import combinations

import pyarrow as pa

from tsmc.analysis.comparison.common_replicates import match
from tsmc.analysis.results import Results
from tsmc.analysis.summary.levelling import in_places
from tsmc.analysis.verification.claims import check_claim
from tsmc.engine.sandbox.client import borrow_sandbox, close_sandboxes
from tsmc.engine.sandbox.messages import Resample
from tsmc.errors import InputError
from tsmc.measures.half_samples import GROUPS, Evaluation
from tsmc.measures.own import ENDINGS, OwnMeasure
from tsmc.measures.own_arguments import OwnArguments
from tsmc.plugins.methods import LOWER, P_VALUE, SE, UPPER
from tsmc.plugins.registry import Reference
from tsmc.store.evaluations import Evaluations
from tsmc.store.folder import Folder
from tsmc.store.manifest import Manifest

#: If more methods than this fail on different replicates, their pairs are too many to compute. Two
#: of them are then compared on the replicates where all succeeded, unless a claim sets them apart.
MOST_PATTERNS = 12
_MAY_BE_MISSING = {SE, LOWER, UPPER, P_VALUE}  # even where no fit failed
_log = logging.getLogger("tsmc")


@contextlib.contextmanager
def evaluating(
    folder: Folder, references: Mapping[str, Reference], timeout: float | None = None
) -> Iterator[Evaluations]:
    """Give the folder's evaluations, which compute in a sandbox any that they lack."""
    cancel = threading.Event()

    def evaluate(arguments: OwnArguments) -> Evaluation | None:
        if not (reference := references.get(arguments.measure.name)):
            return None
        groups = arguments.ids[arguments.used] % GROUPS
        with borrow_sandbox(cancel) as sandbox:
            request = Resample(reference, arguments.given, dict(arguments.factors), groups)
            return sandbox.resample(request, timeout)

    try:
        yield Evaluations(folder, evaluate)
    finally:
        close_sandboxes(cancel)


def with_own_measures(
    table: pa.Table, folder: Folder, manifest: Manifest, evaluations: Evaluations
) -> pa.Table:
    """Return the summary with the columns of the users' measures, and store their evaluations.

    Those include each measure on the replicates that methods have in common, as far as tables,
    comparisons and claims can need them.
    """
    if not manifest.measures:
        return table
    results = Results(folder, manifest, evaluations)
    results.summary = results.with_own_measures(table.to_pandas())
    for measure in results.catalogue.own.values():
        for sentence in results.own_notes(results.summary, measure.name):
            _log.warning("%s", sentence)
        if results.paired:
            _match_rivals(results.levelled, measure)
        for ending in ENDINGS:
            name = results.column(measure.name) + ending
            table = table.drop_columns([name] if name in table.column_names else [])
            column = pa.array(results.summary[name], from_pandas=True)
            table = table.add_column(table.column_names.index("partial"), name, column)
    for claim in results.study.claims:
        if claim.measure in results.catalogue.own:
            with contextlib.suppress(InputError):  # `verify` will say what is wrong with it.
                check_claim(results, claim, warn=False)
    evaluations.write()
    return table


def _match_rivals(results: Results, measure: OwnMeasure) -> None:
    """Evaluate the measure wherever methods that stand side by side have different replicates."""
    cells, rows = results.cells, results.summary
    rows = rows[results.values(rows, measure.name)[0].notna()]
    if results.manifest.design and _MAY_BE_MISSING.isdisjoint(measure.arguments):
        rows = rows[(rows["failed"] > 0) | in_places(rows, results.uneven)]
    for rivals in dict.fromkeys(cells.rivals(row) for row in rows.index):
        having = {
            row: hash(arguments.ids[arguments.succeeded].tobytes())
            for row in rivals
            if cells[row].has(measure) and (arguments := cells[row].own.arguments(measure))
        }
        if (patterns := len(set(having.values()))) < 2:
            continue
        match(cells, measure, list(having))
        for pair in combinations(having, 2) if patterns <= MOST_PATTERNS else ():
            match(cells, measure, pair)
