"""Which cells rest on the same replicates, so that their plain measures can be compared."""

import hashlib

import numpy as np
import pandas as pd

from tsmc.analysis.results import Results
from tsmc.analysis.summary.levelling import in_places


def replicate_sets(results: Results, rows: pd.DataFrame) -> pd.Series:
    """Number these rows of levelled results by the replicates that they rest on.

    Two rows of one scenario and size share a number if they used the same replicates. A row gets 0
    if the summary cannot say which it used, as when some of its fits failed or lack the value.
    """
    if results.manifest.design or not results.paired:
        sets = rows["replications"]
    else:  # Estimates that were made elsewhere can have gaps.
        cells = results.cells.each(rows.index)
        digests = {row: hashlib.sha256(c.gathered.kept.ids.tobytes()).digest() for row, c in cells}
        sets = rows.index.map(digests)
    unknown = (results.fitted(rows) < rows["replications"]) | in_places(rows, results.uneven)
    return pd.Series(np.where(unknown, 0, pd.factorize(sets)[0] + 1), rows.index)
