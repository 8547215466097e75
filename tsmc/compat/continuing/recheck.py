"""Continuing a folder that release 0.1.0 wrote, whose keys hold that release's fingerprints.

Its manifest has the text of plugin files and their neighbours, which settles whether they have been
edited. For any other code the stored numbers are the only witness, so a few are computed again.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial

import numpy as np

from tsmc.compat.continuing.fingerprints import aliases_for
from tsmc.measures.merge_tree import Tree
from tsmc.store.blocks import read_values
from tsmc.store.blocks_of_sums import read_reduced
from tsmc.store.folder import Folder
from tsmc.store.layout import Layout, Values
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import Needs, Piece, covers
from tsmc.study.design import FitKey
from tsmc.study.planner.plan import Plan

StoredFit = tuple[Needs, FitKey, Piece]
#: It computes some fits for the replicates from a start to a stop, and stores nothing.
Compute = Callable[[Plan, Needs, Layout, int, int], Values]
_CELLS, _REPLICATES = 4, 20
_MOST_REDUCED = 4000  # a sum can only be checked by computing all its replicates
#: This comparison is loose enough for another processor or other libraries.
_close = partial(np.isclose, rtol=1e-6, atol=1e-9, equal_nan=True)
_log = logging.getLogger("tsmc")


def inherit(
    plan: Plan,
    replan: Callable[..., Plan],
    previous: Manifest,
    folder: Folder,
    computing: Callable[[], AbstractContextManager[Compute]],
) -> Plan:
    """Return the plan under the keys that the folder already uses for unchanged plugins."""

    def under(aliases: dict[str, str]) -> Plan:
        plan.registry.aliases = aliases
        used = any(f"{name} {own}" in aliases for name, own in plan.fingerprints.items())
        return replan(aliases=aliases) if used else plan

    if previous.aliases is not None:
        return under(previous.aliases)
    aliases, doubtful = aliases_for(plan.registry, previous)
    hoped = under(aliases)
    edited = doubtful - plan.fingerprints.keys()  # not in use, so they cannot be tried
    if names := sorted(doubtful - edited, key=lambda name: (name.startswith("model "), name)):
        with computing() as compute:
            for i, name in enumerate(names):
                # Where it can, try each with partners that are not in doubt themselves.
                cells = list(_stored_cells(name, hoped, previous, folder))
                suspects = edited | set(names[i + 1 :])
                cells = [each for each in cells if not suspects & _partners(*each[:2])] or cells
                if _contradicted(name, cells, partial(_agrees, hoped, folder, compute)):
                    edited.add(name)
    return under(aliases_for(plan.registry, previous, edited)[0]) if edited else hoped


def _partners(needs: Needs, fit: FitKey) -> set[str]:
    """Return the names of the model and the method that a fit's results depend on."""
    variant = needs.variants[fit.estimator]
    return {f"model {needs.scenario.model}", f"{variant.kind} {variant.name}"}


def _contradicted(name: str, cells: list[StoredFit], agrees: Callable[..., bool | None]) -> bool:
    """Compute a few of a plugin's stored fits again, and say whether any comes out differently."""
    checked = False
    for i in sorted({k * (len(cells) - 1) // (_CELLS - 1) for k in range(_CELLS) if cells}):
        same = agrees(*cells[i])
        if same is False:
            return True
        checked |= bool(same)
    if cells and not checked:
        _log.warning(
            "an earlier tsmc stored the results of the %s without all its code. They are kept; "
            "if you have edited any of that code since, use --fresh.",
            name,
        )
    return False


def _stored_cells(name: str, plan: Plan, previous: Manifest, folder: Folder) -> Iterator[StoredFit]:
    """Yield each stored fit that a plugin has a part in, with the best piece to check it by.

    That is the longest piece of estimates or, if there is none, the shortest piece of sums.
    """
    design = plan.design
    for scenario in design.scenarios:
        if scenario.key not in previous.replications:
            continue
        needs = replace(previous.needs(scenario), variants=design.by_key, keep=0)
        fits = [fit for fit in design.fits(scenario) if name in _partners(needs, fit)]
        for cover in covers(folder.blocks(scenario.key), fits, 0, needs.replications, needs):
            pieces = sorted(cover.pieces, key=_preference)
            yield from ((needs, fit, piece) for fit in cover.fits for piece in pieces[:1])


def _preference(piece: Piece) -> tuple[bool, int]:
    length = piece.stop - piece.start
    return not piece.block.has_replicates, -length if piece.block.has_replicates else length


def _agrees(
    plan: Plan, folder: Folder, compute: Compute, needs: Needs, fit: FitKey, piece: Piece
) -> bool | None:
    """Say whether a fit still gives its stored numbers, or return None if that takes too long."""
    layout = needs.layout([fit])
    file, scoring = folder.file(piece.name), needs.scoring(layout)
    if piece.block.has_replicates:
        then = Values.empty(layout, piece.start, min(piece.stop, piece.start + _REPLICATES))
        read_values(file, piece.block, layout.fits, then)
        now = compute(plan, needs, layout, then.start, then.stop)
        return all(
            _close(now.channels[name], stored).all() for name, stored in then.channels.items()
        )
    nodes = read_reduced(file, piece.block, layout, scoring, False).nodes
    i = int(np.argmin(nodes.stops - nodes.starts))
    start, stop = int(nodes.starts[i]), int(nodes.stops[i])
    if stop - start > _MOST_REDUCED:
        return None
    tree = Tree(scoring, layout.channels, None)
    tree.add_values(start, compute(plan, needs, layout, start, stop).channels)
    total = tree.total()
    return all(
        (_close(total[name], sums[i]) | np.isnan(sums[i])).all()
        for name, sums in nodes.state.items()
    )
