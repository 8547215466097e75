"""Join the shards of a study by pooling their blocks."""

import codecs
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsmc.analysis.results import Results, load
from tsmc.engine.own_measures import evaluating
from tsmc.engine.run import finish
from tsmc.engine.scheduling.shards import ranks, share
from tsmc.errors import InputError
from tsmc.plugins.language_by_suffix import read_plugin_file
from tsmc.plugins.measures import MeasurePlugin
from tsmc.plugins.registry import Reference, Registry
from tsmc.store.blocks import read_intact
from tsmc.store.folder import RESULTS, Folder
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.store.stored_ranges import covers
from tsmc.study.planner.own_measures import OwnMeasures, supplies_of
from tsmc.study.schema.validation import listed
from tsmc.text import listing, relative_path

_SETTINGS = (
    *("seed", "replications", "stop", "common_random_numbers", "keep_replicates"),
    *("level", "significance"),
)


def merge(
    folders: Sequence[str | Path],
    out: str | Path | None = None,
    *,
    allow_partial: bool = False,
    plugins: str | Path | Sequence[str | Path] = (),
) -> Results:
    """Join the shards of a study into one results folder.

    The replicates are pooled, so the summary is that of a single run. The shards are not changed.

    Parameters
    ----------
    folders : sequence of str or Path
        The results folders of the shards.
    out : str or Path, optional
        The folder to write. The default is `results/<name of the study>`. Results of the same
        study that are there already are pooled too.
    allow_partial : bool, default False
        Merge even if some shards are missing or unfinished. The results are then partial.
    plugins : str, Path or sequence of them, optional
        The files that declare the study's own measures, which are computed on the pooled
        replicates. By default they are the study's plugin files, if those are still in their place
        and unchanged. No code in a results folder is ever run.

    Returns
    -------
    Results
        The merged results.

    Raises
    ------
    InputError
        If the folders are not parts of one study, or a shard is lacking without `allow_partial`.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> shards = [tsmc.run(study, shard=(i, 2)).path for i in (1, 2)]
    >>> tsmc.merge(shards).progress()
    (40, 40)
    """
    parts = [load(folder) for folder in folders]
    if not parts:
        raise InputError("there is nothing to merge")
    first = parts[0]
    for part in parts:
        _require_same(first, part)
    folder = Folder(RESULTS / first.study.name if out is None else out)
    if previous := folder.manifest():
        parts.append(Results(Folder(folder.path), previous))
        _require_same(first, parts[-1])

    manifest = replace(first.manifest, shard=None, complete=False, decided={})
    manifest.replications = {
        key: max(part.manifest.replications[key] for part in parts) for key in manifest.replications
    }
    timings = {str(timing): timing for part in parts for timing in part.manifest.timings}
    manifest.timings = list(timings.values())
    manifest.plugin_files = [
        file | {"path": relative_path((first.path / file["path"]).resolve(), folder.path)}
        for file in manifest.plugin_files
    ]
    if lacking := _lacking(parts, manifest):
        if not allow_partial:
            raise InputError(f"{lacking}; finish and add them, or pass --allow-partial")
        logging.getLogger("tsmc").warning("%s; the result is partial", lacking)

    references = _own_measures(manifest, parts, folder, listed(plugins))
    with folder.writing(), evaluating(folder, references, manifest.study["timeout"]) as evaluations:
        folder.write_manifest(manifest)
        for part in parts:
            for scenario in manifest.scenarios.values():
                for cover in scenario_covers(part.folder, manifest, scenario):
                    for name in {piece.name for piece in cover.pieces}:
                        new = name not in folder.blocks(scenario.key)
                        if new and (block := read_intact(part.folder.block_path(name))):
                            folder.add(block)
        return finish(folder, manifest, evaluations)


def _own_measures(
    manifest: Manifest, parts: list[Results], folder: Folder, plugins: list[str | Path]
) -> dict[str, Reference]:
    """Find the code of the study's own measures, and bring the manifest up to date with it."""
    if not (manifest.design and (manifest.measures or plugins)):
        return {}
    registry = Registry.with_files(plugins)
    for path in () if plugins else _unchanged_files(manifest, parts, folder):
        try:
            registry.add_file(read_plugin_file(path))
        except ValueError as error:  # This machine may lack what the file's methods need.
            logging.getLogger("tsmc").warning("%s", error)
    measures, wanted = OwnMeasures(registry), {each["name"]: each for each in manifest.measures}
    problems = measures.choose(supplies_of(manifest.design), wanted)
    if faults := [why for _, why, is_fault in problems if is_fault]:
        raise InputError(*faults)
    for name, declared in measures.declared.items():
        same = wanted.get(name, {}).get("fingerprint") == declared["fingerprint"]
        if same or (plugins and registry.file_of(registry.get(MeasurePlugin, name))):
            wanted[name] = declared
    manifest.measures = list(wanted.values())
    found = {
        n: each for n, each in measures.references.items() if wanted.get(n) == measures.declared[n]
    }
    if lacking := wanted.keys() - found.keys():
        logging.getLogger("tsmc").warning(
            "the code that the shards had for %s was not found; name its file with --plugin",
            listing(sorted(lacking)),
        )
    return found


def _unchanged_files(manifest: Manifest, parts: list[Results], folder: Folder) -> Iterator[Path]:
    """Yield the study's plugin files that still have their text, and lie outside the results."""
    homes = [each.path.resolve() for each in (folder, *(part.folder for part in parts))]
    for stored in manifest.plugin_files:
        path = (folder.path / stored["path"]).resolve()
        if path.is_file() and not any(map(path.is_relative_to, homes)):
            written = (path.read_bytes(), stored["text"].encode())
            here, then = (text.removeprefix(codecs.BOM_UTF8).splitlines() for text in written)
            if here == then:
                yield path


def _identity(results: Results) -> dict[str, Any]:
    """Return all that must be equal in the shards of one study, under names for a message."""
    manifest, design = results.manifest, results.manifest.design
    if design is None:
        raise InputError(f"{results.path} holds summarised estimates, not a shard of a study")
    return {key: manifest.study[key] for key in _SETTINGS} | {
        "scenarios": {scenario.id for scenario in design.scenarios},
        "estimators": {variant.label for variant in design.variants},
        "critical values": {(each.key, each.critical_values) for each in design.variants},
        "sample sizes": design.sizes,
        "plugin code": manifest.fingerprints,
        "truths": {(each.id, str(sorted(each.truth.items()))) for each in design.scenarios},
        "the fits to make": {(each.key, frozenset(design.fits(each))) for each in design.scenarios},
    }


def _require_same(first: Results, other: Results) -> None:
    ours, theirs = _identity(first), _identity(other)
    if different := [key for key in ours if ours[key] != theirs[key]]:
        raise InputError(
            f"{other.path} is not a part of the same study as {first.path}: "
            f"they differ in {different[0]}"
        )


def _lacking(parts: list[Results], manifest: Manifest) -> str:
    """Name the shards whose replicates are not all in these folders, or return "" if none."""
    design = manifest.design
    assert design is not None
    given = {part.manifest.shard for part in parts if part.manifest.shard}
    total, rank = max((shards for _, shards in given), default=1), ranks(design)
    short = set()
    for scenario in design.scenarios:
        blocks = {k: v for part in parts for k, v in part.folder.blocks(scenario.key).items()}
        wanted = manifest.wanted(scenario)
        stored = covers(blocks, design.fits(scenario), 0, wanted, manifest.needs(scenario))
        gaps = {gap for cover in stored for gap in cover.gaps}
        for index in range(1, total + 1) if gaps else ():
            whole = manifest.study["stop"] is not None
            start, stop = share((index, total), rank[scenario.key], wanted, whole)
            if any(max(start, a) < min(stop, b) for a, b in gaps):
                short.add(index)
    kinds = {
        "missing": [f"{i}/{total}" for i in sorted(short) if (i, total) not in given],
        "unfinished": [f"{i}/{total}" for i in sorted(short) if (i, total) in given],
    }
    return "; ".join(f"{kind} shards: {listing(each, 40)}" for kind, each in kinds.items() if each)
