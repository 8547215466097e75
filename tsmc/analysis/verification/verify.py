"""Every published value and claim of a study, judged."""

from dataclasses import fields
from pathlib import Path

import pandas as pd

from tsmc.analysis.results import Results, load
from tsmc.analysis.verification.claims import check_claim
from tsmc.analysis.verification.printed_values import check_table
from tsmc.analysis.verification.verdict import DIFFERS, Verdict


def verify(results: Results | str | Path) -> pd.DataFrame:
    """One row per value or claim. `unexplained` marks differences with no recorded reason."""
    results = results if isinstance(results, Results) else load(results)
    verdicts = [each for table in results.study.published for each in check_table(results, table)]
    verdicts += [check_claim(results, claim) for claim in results.study.claims]
    names = [field.name for field in fields(Verdict) if field.name != "wants"]
    frame = pd.DataFrame(map(vars, verdicts), columns=names)
    return frame.assign(unexplained=(frame["verdict"] == DIFFERS) & (frame["known"] == ""))
