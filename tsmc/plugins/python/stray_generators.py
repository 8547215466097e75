"""Warnings about random numbers that the study's seed does not govern."""

import random
from collections.abc import Iterator

import numpy as np

from tsmc.plugins.declare import Plugin
from tsmc.plugins.python.objects_in_memory import global_generators, walk

_ADVICE = "Take an argument `rng`, the replicate's own generator, and draw from that"


def generator_warnings(plugin: Plugin) -> Iterator[str]:
    kinds = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)
    shared, unseeded, seeded = dict[str, None](), dict[str, None](), False
    for name, value, _ in walk(plugin.function, into_modules=True):
        owner = getattr(value, "__self__", None) if callable(value) else None
        if any(owner is each for each in global_generators()):
            unseeded[name] = None
            seeded |= value.__name__ == "seed"
        elif isinstance(value, kinds) and not any(value is each for each in global_generators()):
            shared[name] = None
    who = f"the {plugin.kind} {plugin.name}"
    for name in shared:
        yield (
            f"{who} can draw from `{name}`, a generator made outside it. Every worker process "
            f"starts it afresh, so replicates can share draws and runs can differ. {_ADVICE}."
        )
    beyond_the_seed = plugin.batched or plugin.compiled
    if unseeded and beyond_the_seed and not (seeded and "rng" in plugin.arguments):
        names = ", ".join(f"`{name}`" for name in unseeded)
        how = "batched" if plugin.batched else "compiled"
        yield (
            f"{who} uses a global generator ({names}), which the study's seed does not govern "
            f"in a {how} function. {'Do not batch it' if plugin.batched else _ADVICE}."
        )
