"""`tsmc.verify`, which judges every published value and claim of a study."""

from dataclasses import fields
from pathlib import Path

import pandas as pd

from tsmc.analysis.comparison.naming import AS_WRITTEN, Naming
from tsmc.analysis.results import Results, load
from tsmc.analysis.verification.claims import check_claim
from tsmc.analysis.verification.printed_values import check_table
from tsmc.analysis.verification.verdict_record import DIFFERS, Verdict


def verify(results: Results | str | Path) -> pd.DataFrame:
    """Judge the values under a study's `published`, and its `claims`, against its results.

    Parameters
    ----------
    results : Results, str or Path
        The results of a run, or the folder that holds them.

    Returns
    -------
    pandas.DataFrame
        One row for each published value, and then one for each claim. The columns are:

        kind
            "value" or "claim".
        source
            Where the paper says it, as the study gives it.
        subject
            The cell of a value, or the text of a claim.
        measure
            The measure that is judged, such as "mse".
        verdict
            "agrees", "differs", "not resolved at this many replications" or "cannot be judged".
        printed
            The paper's value. It is NaN for a claim.
        ours
            The simulated value. For a claim, it is the subject minus the rival in the weakest
            comparison: the least favourable of those that decide the verdict.
        distance
            The evidence as a normal score, after allowing for skewness and heavy tails. For a
            value, it is positive if the paper's is above ours. For a claim, it is that of the
            weakest comparison, and it is negative if that goes against the claim.
        threshold
            How far from 0 the distance must be for the verdict "differs".
        comparisons
            The number of values in the paper's table, or of comparisons that the claim makes.
        detail
            Sentences that explain the verdict. Their wording may change between releases.
        impossible
            Whether no simulation could give the value, as with a negative variance.
        known
            The study's reason for a difference, if it gives one.
        cells
            The levels of the factors that a claim covers.
        failed
            The largest share of failed fits among the cells that were judged.
        unexplained
            Whether the verdict is "differs" and the study gives no reason.

    Raises
    ------
    InputError
        If a published value does not pick out exactly one cell, or a claim has nothing to compare.

    Examples
    --------
    >>> import tsmc
    >>> claim = {"text": "The MSE falls", "where": {"parameter": "phi1"}}
    >>> claim["falls_with"] = "sample_size"
    >>> study = {"name": "demo", "seed": 1, "replications": 500, "sample_size": [25, 200]}
    >>> study |= {"model": {"name": "ar", "phi1": 0.5}, "estimators": "ar_ols", "claims": [claim]}
    >>> verdicts = tsmc.verify(tsmc.run(study))
    >>> verdicts[["subject", "verdict"]].to_numpy().tolist()
    [['The MSE falls', 'agrees']]
    """
    return verdict_frame(results if isinstance(results, Results) else load(results), AS_WRITTEN)


def verdict_frame(results: Results, naming: Naming) -> pd.DataFrame:
    """Return the frame of `verify`, with the methods and factors in its text named by `naming`."""
    verdicts: list[Verdict] = []
    for table in results.study.published:
        verdicts += check_table(results, table, naming=naming)
    verdicts += [check_claim(results, claim, naming=naming) for claim in results.study.claims]
    names = [field.name for field in fields(Verdict) if field.name != "wants"]
    frame = pd.DataFrame(map(vars, verdicts), columns=names)
    return frame.assign(unexplained=(frame["verdict"] == DIFFERS) & (frame["known"] == ""))
