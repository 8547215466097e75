"""Making one replicate again and fitting it in this process, where a debugger can reach it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import select
from tsmc.compat.continuing.fingerprints import aliases_for
from tsmc.engine.simulation.model_output import Drawn
from tsmc.engine.simulation.simulator import Simulator
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.models.innovations.streams import Purpose, generator
from tsmc.plugins.language_by_suffix import read_plugin_file, stored_plugin_file
from tsmc.plugins.methods import METHODS, Method
from tsmc.plugins.models import Model
from tsmc.plugins.outputs import Output, apply_to_series
from tsmc.plugins.python.global_generators import globals_seeded
from tsmc.plugins.registry import Registry
from tsmc.store.failure_notes import FAILED
from tsmc.study.design import Variant


@dataclass(frozen=True)
class Replay:
    """One fit of a finished run, ready to be made again."""

    simulator: Simulator
    plugin: Method
    variant: Variant
    replicate: int
    size: int
    drawn: Drawn  # that replicate alone, with what follows the sample for a forecaster
    recorded: str | None  # why the fit failed in the run, if that was stored

    @property
    def length(self) -> int:
        return self.simulator.scenario.length(self.size)

    @property
    def columns(self) -> dict[str, Array]:
        """Return the whole sample by column name, whichever columns the method sees."""
        x = self.drawn.x[0, : self.length]
        return {"x": x} if x.ndim == 1 else {f"x{j + 1}": each for j, each in enumerate(x.T)}

    @property
    def targets(self) -> dict[str, float]:
        """Return the outcomes of forecasts, or the truths that belong to this replicate."""
        names, truth = self.variant.parameters, self.drawn.truth
        if not self.variant.horizon:
            return {f"{name} truth": float(truth[name][0]) for name in names if name in truth}
        outcomes = self.variant.outcomes(self.drawn.x, self.length)[0].tolist()
        return {f"{name} outcome": value for name, value in zip(names, outcomes, strict=True)}

    def fit(self, through: Callable[..., Any] | None = None, plain: bool = False) -> Output:
        """Apply the method to the series.

        If `through` is given, `through(function, *arguments)` makes the call, as `pdb.runcall`
        does. With `plain`, a compiled function runs as ordinary Python.
        """
        plugin, x = self.plugin, self.variant.sees(self.drawn.x, self.length)[0]
        arguments: dict[str, Any] = self.variant.arguments
        (state,) = self.simulator.states(Purpose.ESTIMATOR, self.replicate, self.replicate + 1)
        if "rng" in plugin.arguments:
            arguments["rng"] = generator(state)
        if "latent" in plugin.arguments:
            arguments["latent"] = self.drawn.latent(slice(1) if plugin.batched else 0, self.length)
        function = plugin.function
        if plugin.compiled and plain:
            function = getattr(function, "py_func", function)
        elif plugin.compiled:
            from tsmc.plugins.python.compiled.program import program_of

            function = program_of(plugin, tuple(sorted(arguments))).one(x.copy(), arguments)
        plugin = plugin.calling(partial(through, function) if through else function)
        with globals_seeded(state):
            return apply_to_series(plugin, x, arguments, self.variant.wanted)


def prepare_replay(results: Results, where: Mapping[str, Any], replicate: int | None) -> Replay:
    """Prepare the first failed fit among the cells that `where` selects.

    Given a replicate, prepare that one instead, in a cell where it failed or else in the first
    cell.
    """
    manifest, design = results.manifest, results.manifest.design
    if design is None:
        raise InputError(f"{results.path} holds estimates made elsewhere, which cannot be replayed")
    rows = select(results.labelled, where)
    cells = dict.fromkeys((s.id, fit) for s, fit in map(results.cells.place, rows.index))
    failures = [
        (scenario.id, note)
        for scenario, note in results.notes(keep_replicates=True)
        if note.kind == FAILED and (scenario.id, note.fit) in cells
        if replicate is None or replicate in (note.first, *(note.replicates or ()))
    ]
    recorded = None
    if failures:
        scenario_id, note = min(failures, key=lambda failure: failure[1].first)
        fit, recorded = note.fit, note.reason
        replicate = note.first if replicate is None else replicate
    elif replicate is None:
        raise InputError("no fit has failed there; choose one with --replicate, counting from 0")
    else:
        scenario_id, fit = next(iter(cells))
        if len(cells) > 1:
            logging.getLogger("tsmc").info(
                "%d cells match, so the first is replayed; --where chooses another.", len(cells)
            )

    scenario = next(each for each in design.scenarios if each.id == scenario_id)
    variant = design.by_key[fit.estimator]
    study, kind = manifest.study, next(each for each in METHODS if each.kind == variant.kind)
    try:
        registry = _registry(results)
        simulator = Simulator.of(
            scenario,
            lambda name: registry.reference(registry.get(Model, name)),
            study["seed"],
            study["common_random_numbers"],
        )
        plugin = registry.get(kind, variant.name)
        code = registry.reference(plugin).code
    except ValueError as error:
        raise InputError(str(error)) from None
    models = [registry.get(Model, each.name) for each in (simulator.model, simulator.inner) if each]
    for each in (*models, plugin):
        if registry.fingerprint(each) != manifest.fingerprints[f"{each.kind} {each.name}"]:
            logging.getLogger("tsmc").warning("%s has changed since the run", each.name)
    drawn = simulator.series(replicate, replicate + 1, fit.size, variant.horizon)
    if code is not None:  # the model's file may have helpers of the same names
        code.enter()
    return Replay(simulator, plugin, variant, replicate, fit.size, drawn, recorded)


def _registry(results: Results) -> Registry:
    """Load the plugin files as they are now, so that a mend can be tried.

    A file that is gone is loaded as the results folder stored it.
    """
    manifest = results.manifest
    registry = Registry(manifest.aliases)
    for stored in manifest.plugin_files:
        path = (results.path / stored["path"]).resolve()
        if path.is_file():
            registry.add_file(read_plugin_file(path))
        else:
            registry.add_file(stored_plugin_file(path, stored["text"], stored["helpers"]))
    if manifest.aliases is None:
        registry.aliases, _ = aliases_for(registry, manifest)
    return registry
