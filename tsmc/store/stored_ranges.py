"""Which stored blocks supply which replicates, each exactly once, and what is still missing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsmc.compat.reading.blocks import format_1_truth, is_false_failure
from tsmc.measures.sums import Scoring
from tsmc.plugins.methods import P_VALUE, SE, TRUTH
from tsmc.store.blocks import Block
from tsmc.store.failure_notes import TIMED_OUT, Note, within
from tsmc.store.layout import Layout
from tsmc.study.design import Design, FitKey, Scenario, Variant


@dataclass(frozen=True)
class Needs:
    """What a study asks of some fits of one scenario, which decides whether a block will do."""

    scenario: Scenario
    variants: Mapping[str, Variant]
    replications: int
    keep: int  # how many of the replicates are kept
    level: float  # the study's confidence level, unless a variant has its own
    significance: tuple[float, ...]
    timeout: float | None
    #: The truths, by name, that a block of format 1 was scored against; None if unknown.
    former_truth: Mapping[str, float] | None = None

    @classmethod
    def of(
        cls, study: Mapping[str, Any], design: Design, scenario: Scenario, wanted: int
    ) -> "Needs":
        keep = wanted if study["keep_replicates"] is True else min(study["keep_replicates"], wanted)
        settings = float(np.max(study["level"])), tuple(study["significance"]), study["timeout"]
        return cls(scenario, design.by_key, wanted, int(keep), *settings)

    def layout(self, fits: Iterable[FitKey]) -> Layout:
        return Layout.of(fits, self.variants, self.scenario)

    def truth(self, fit: FitKey) -> list[float]:
        variant, scenario = self.variants[fit.estimator], self.scenario
        named = zip(variant.parameters, scenario.varies(variant), strict=True)
        return [0.0 if varies else scenario.true_value(fit, name) for name, varies in named]

    def critical_values(self, fit: FitKey) -> list[list[float | None]]:
        """Return a fit's critical values, as rows of significance level, lower and upper value."""
        rows = self.variants[fit.estimator].critical_values
        return [list(rest) for size, *rest in rows if size == fit.size]

    def scoring(self, layout: Layout) -> Scoring:
        variants = [self.variants[fit.estimator] for fit in layout.fits]
        shifted = [varies or v.horizon > 0 for v in variants for varies in self.scenario.varies(v)]
        truth = [value for fit in layout.fits for value in self.truth(fit)]
        level = np.repeat([each.level or self.level for each in variants], layout.widths)
        bounds = None
        if any(each.critical_values for each in variants):
            bounds = np.full((len(layout), len(self.significance), 2), np.nan)
            for variant, (fit, span) in zip(variants, layout.spans.items(), strict=True):
                bounds[span.start] = [
                    variant.critical_bounds(fit.size, a) for a in self.significance
                ]
        return Scoring(np.array(truth), np.array(shifted), level, self.significance, bounds)

    def usable_fits(self, block: Block) -> frozenset[FitKey]:
        """Return the fits whose results in this block are what the study asks for."""
        layout = block.layout
        if not block.has_replicates and block.start < self.keep:
            return frozenset()
        usable = set(layout.fits)
        if not block.has_replicates or self.scenario.varying:
            pairs = zip(layout.fits, layout.fit_channels, strict=True)
            usable = {
                fit
                for fit, channels in pairs
                if fit.estimator in self.variants and self._scored_alike(block, fit, channels)
            }
        if block.timeout is not None and (self.timeout is None or self.timeout > block.timeout):
            usable -= {note.fit for note in block.notes if note.reason.startswith(TIMED_OUT)}
        return frozenset(usable - {n.fit for n in block.notes if is_false_failure(n.reason)})

    def _scored_alike(self, block: Block, fit: FitKey, channels: tuple[str, ...]) -> bool:
        """Say whether a block has the fit's truths, or was reduced with the same scoring."""
        variant = self.variants[fit.estimator]
        varies = any(self.scenario.varies(variant))
        if block.has_replicates:
            return TRUTH in channels or not varies
        # With several confidence levels, a variant's key already says which is its own.
        other_level = SE in channels and variant.level is None and block.level != self.level
        if varies != (TRUTH in channels) or other_level:
            return False
        if P_VALUE in channels:
            now = self.critical_values(fit)
            used = block.critical_values.get(str(block.layout.fits.index(fit)), [])
            if bool(now) != bool(used) or any(row not in used for row in now):
                return False
            if not set(self.significance) <= set(block.significance):
                return False
        if block.truth is None:
            then = format_1_truth(self.former_truth, variant.parameters)
        else:
            then = block.truth[block.layout.spans[fit]]
        return then == [None if math.isnan(each) else each for each in self.truth(fit)]


@dataclass(frozen=True)
class Piece:
    """The range of replicates that is taken from one block."""

    start: int
    stop: int
    name: str
    block: Block


@dataclass(frozen=True)
class Cover:
    """Some fits that draw on the same pieces of blocks, and the replicates that they lack."""

    fits: list[FitKey]
    needs: Needs
    pieces: list[Piece]  # in order, without overlap
    gaps: list[tuple[int, int]]

    @property
    def done(self) -> int:
        return sum(piece.stop - piece.start for piece in self.pieces)

    def notes(self) -> Iterable[Note]:
        fits = set(self.fits)
        for piece in self.pieces:
            notes = (note for note in piece.block.notes if note.fit in fits)
            yield from within(notes, piece.start, piece.stop)


def covers(
    blocks: Mapping[str, Block], fits: Sequence[FitKey], start: int, stop: int, needs: Needs
) -> list[Cover]:
    """Find which blocks supply each fit's replicates from `start` to `stop`, and which are missing.

    Fits that can use the same blocks share one `Cover`.
    """
    by_fits: dict[frozenset[FitKey], list[Piece]] = {}
    for name, block in blocks.items():
        piece = Piece(block.start, block.stop, name, block)
        by_fits.setdefault(needs.usable_fits(block), []).append(piece)
    sets, pieces = list(by_fits), list(by_fits.values())
    groups: dict[tuple[int, ...], list[FitKey]] = {}
    for fit in fits:
        groups.setdefault(tuple(i for i, each in enumerate(sets) if fit in each), []).append(fit)
    return [
        Cover(group, needs, *_cover([piece for i in members for piece in pieces[i]], start, stop))
        for members, group in groups.items()
    ]


def _cover(
    available: list[Piece], start: int, stop: int
) -> tuple[list[Piece], list[tuple[int, int]]]:
    """Choose pieces that do not overlap, and return them with the gaps that remain.

    Reduced blocks can only be used whole, so they go first. Blocks of estimates fill in around
    them.
    """
    available.sort(key=lambda piece: (piece.start, -piece.stop, piece.name))
    chosen, holes, at = [], [], start
    for piece in available:
        if not piece.block.has_replicates and at <= piece.start and piece.stop <= stop:
            holes.append((at, piece.start))
            chosen.append(piece)
            at = piece.stop
    holes.append((at, stop))

    gaps = []
    waiting = [piece for piece in reversed(available) if piece.block.has_replicates]
    for at, end in holes:
        while at < end:
            while waiting and waiting[-1].stop <= at:
                waiting.pop()
            if waiting and waiting[-1].start <= at:
                reach = min(waiting[-1].stop, end)
                chosen.append(Piece(at, reach, waiting[-1].name, waiting[-1].block))
            else:
                reach = min(waiting[-1].start, end) if waiting else end
                gaps.append((at, reach))
            at = reach
    return sorted(chosen, key=lambda piece: piece.start), gaps
