"""Random claims, and checks of their verdicts, distances and thresholds."""

import itertools
import json

import numpy as np

import tsmc
from tests.reference import measures
from tests.reference.comparisons import critical, distance, level_of_look, z_score
from tests.reference.measures import FROM_KEPT, MEASURES, Number, family
from tests.reference.referee import OWN_MCSES, close
from tests.reference.studies import GRID, VALUES, Cell
from tests.reference.summaries import is_plain

CLAIMED = {
    "estimators": ["mse", "mse", "rmse", "variance", "mae", "coverage", "median_abs_error"],
    "forecasters": ["mse", "mse", "mae", "empirical_se", "coverage", "interval_length"],
    "tests": ["rejection_0.05", "rejection_0.1", "adjusted_power_0.05", "adjusted_power_0.1"],
}


def draw_claims(example):
    """Draw claims. The first is about A and B in one cell, which `--decide` finds nearly tied."""
    random, kind = example.random, example.kind
    names = [n for n in CLAIMED[kind] if example.keep != "none" or n not in FROM_KEPT]
    claims = []
    for index in range(3 if example.decides else 12):
        where = {factor: [random.choice(levels)] for factor, levels in GRID.items()}
        where["parameter"] = VALUES[kind][:1]
        if kind == "tests":
            where["constant"] = [0.25]
        subject, rival = random.sample("AB" if index < 3 else "ABCD", 2)
        name = random.choice(names) if index else names[-1 if kind == "tests" else 0]
        claim = {"text": f"claim {index}", "measure": name, "where": where, "estimator": subject}
        form = (
            random.choice(["rival", "rival", "wide", "number", "close", "trend"]) if index else ""
        )
        side = random.choice(["below", "above"])
        if form == "trend":
            factor = random.choice(["phi1", "sample_size"])
            where[factor] = GRID[factor]
            claim[random.choice(["falls_with", "rises_with"])] = factor
        elif form == "close":
            claim |= {"close_to": rival, "within": random.choice([0.03, 0.1, 0.3])}
        elif form == "number" and family(name) != "adjusted_power":
            fits = example.fits(Cell(*(where[key][0] for key in Cell._fields[:4]), subject), 400)
            claim[side] = float(MEASURES[name](fits).value * random.uniform(0.85, 1))
        else:
            where |= (
                {"phi1": GRID["phi1"], "sample_size": GRID["sample_size"]} if form == "wide" else {}
            )
            claim[side] = rival
        if example.excluded not in itertools.product(*(where[factor] for factor in GRID)):
            claims.append(claim)
    return claims


def margins(referee, claim, basis):
    """Return each comparison's cells, and its margin, which is positive if the claim holds."""
    name, where = claim["measure"], claim["where"] | {"label": [claim["estimator"]]}
    cells = [Cell(*cell) for cell in itertools.product(*(where[key] for key in Cell._fields))]
    if "falls_with" in claim or "rises_with" in claim:
        before, after = (referee.number(cell, name, basis) for cell in cells)
        if referee.example.common or cells[0][:2] == cells[1][:2]:  # They have the same draws.
            before, after = referee.pair(*cells, name, basis)
        return [(cells, before - after if "falls_with" in claim else after - before)]
    rival = claim.get("below", claim.get("above", claim.get("close_to")))
    found = []
    for cell in cells:
        if isinstance(rival, str):
            involved = [cell, cell._replace(label=rival)]
            mine, theirs = referee.pair(*involved, name, basis)
        else:
            involved, mine, theirs = [cell], referee.number(cell, name, basis), Number(rival)
        if "close_to" in claim:
            edges = [theirs * claim["within"] + (theirs - mine) * side for side in (1, -1)]
            found.append((involved, min(edges, key=z_score)))
        else:
            found.append((involved, theirs - mine if "below" in claim else mine - theirs))
    return found


def check_claims(referee, cli):
    verdicts = tsmc_verdicts(referee, cli)
    for claim, row in zip(referee.example.study["claims"], verdicts, strict=True):
        _check_claim(referee, claim, row)


def tsmc_verdicts(referee, cli):
    differs = tsmc.verify(referee.results)["unexplained"].any()
    output = cli("verify", referee.results.path, "--format", "json", status=int(differs)).stdout
    return json.loads(output)


def _check_claim(referee, claim, row):
    name, compared = claim["measure"], margins(referee, claim, "own")
    cells = [cell for involved, _ in compared for cell in involved]
    weakest = min((margin for _, margin in compared), key=z_score)
    z, got, verdict = z_score(weakest), row["distance"], row["verdict"]
    what = (claim, verdict, f"distance {got}, reference {distance(weakest):.3f} from z = {z:.3f}")
    factor, lossy = referee.factor(name, cells), referee.is_lossy(name, cells)
    plain = is_plain(referee, name, cells)
    if verdict == "cannot be judged" or got is None:
        absent = any(np.isnan(margin.value) for _, margin in compared)
        referee.require(absent or lossy or not plain or z == 0, "no verdict", what, row["detail"])
        referee.require(verdict not in ("agrees", "differs") or z != 0, "no distance", what)
        return
    referee.require(row["comparisons"] == len(compared), "comparisons", what)
    level = _check_level(referee, name, cells, row, what)

    # The verdict follows from the distance, and never contradicts the reference.
    if verdict == "agrees":
        referee.require(got >= critical(level) and z > 0, "wrongly agrees", what)
    elif verdict == "differs":
        referee.require(got <= -row["threshold"] and z < 0, "wrongly differs", what)
    elif plain and not lossy:
        referee.require(-row["threshold"] < got < critical(level), "left open", what)
    if verdict.startswith("not resolved") and referee.example.way == "decide" and plain and z:
        _check_extended(referee, name, compared, what)

    # Allowances may only weaken the evidence, and under light tails they weaken it little.
    if not lossy:
        _check_distance(referee, name, cells, got, weakest, factor, plain, what)
    if len(compared) == 1 and isinstance(claim.get("below", claim.get("above")), str):
        ours = weakest * (-1 if "below" in claim else 1)
        if lossy and row["ours"] is not None:
            referee.require(got * np.sign(z) > -OWN_MCSES, "against the reference", what)
        else:
            referee.require(close(row["ours"], ours.value), "ours", what, row["ours"], ours.value)
    failing = [referee.fits(cell, name, "own") for cell in cells]
    failing += [fits.null for fits in failing if fits.null]
    referee.require(row["failed"] > 0 or all(f.ok.all() for f in failing), "failed share", what)


def _check_level(referee, name, cells, row, what):
    """Each doubling is one more look, and has a stricter level."""
    example, looks = referee.example, [0]
    if example.decides:
        column = "kept" if name in FROM_KEPT else "replications"
        first = example.study["replications"]
        growth = [max(referee.count(cell, "own", column) / first, 1) for cell in cells]
        looks = range(int(np.ceil(np.log2(min(growth)))), int(np.ceil(np.log2(max(growth)))) + 1)
    for level in map(level_of_look, looks):
        if close(row["threshold"], critical(level / row["comparisons"])):
            return level
    referee.require(False, "threshold", what, row["threshold"], list(looks))
    return 0.01


def _check_extended(referee, name, compared, what):
    """An open claim has a comparison that went on to the limit, together with its null scenario."""
    column = "kept" if name in FROM_KEPT else "replications"

    def reached(cells):
        nulls = [cell._replace(constant=0) for cell in cells if family(name) == "adjusted_power"]
        return all(referee.count(c, "own", column) == referee.example.most for c in cells + nulls)

    referee.require(any(reached(cells) for cells, _ in compared), "not extended", what)


def _check_distance(referee, name, cells, got, weakest, factor, plain, what):
    z = z_score(weakest)
    if np.isinf(factor):
        referee.require(got * z >= 0, "sign of distance", what)
        return
    # A share is tested by the binomial law, whose steps are worth up to half of a distance.
    slack = 0.5 if name in measures.SHARES else 0.05
    toward = got * np.sign(z) if z else abs(got)
    referee.require(-slack <= toward <= abs(z) * factor + slack, "distance too large", what)
    if plain:
        expected = abs(distance(weakest, 40 if referee.is_batched(name, cells) else None))
        if name in measures.SHARES or family(name) == "adjusted_power":
            m = min(referee.fits(cell, name, "own").ok.sum() for cell in cells)
            expected *= weakest.mcse / (weakest.mcse**2 + 4 / m**2) ** 0.5
        # Far out, the normal score depends on how the t law's tail is taken, and decides nothing.
        referee.require(
            toward >= min(expected, 5) / factor / 1.1 - slack, "distance too small", what
        )
