"""The command `tsmc list` lists the methods, models, laws and bundled studies."""

from pathlib import Path
from typing import Any

import click

from tsmc.cli.options import plugin_option
from tsmc.report.terminal.printing import print_table
from tsmc.text import spell


@click.command("list")
@plugin_option
def list_(plugins: tuple[Path, ...]) -> None:
    """List the methods, models, innovations and bundled studies.

    \b
    Example:
      tsmc list --plugin my_study_plugin.py
    """
    from tsmc.models.innovations.laws import NATIVE, law_options
    from tsmc.plugins.declare import Plugin
    from tsmc.plugins.measures import MeasurePlugin
    from tsmc.plugins.methods import METHODS
    from tsmc.plugins.models import Model
    from tsmc.plugins.options import REQUIRED
    from tsmc.plugins.registry import Registry
    from tsmc.study.bundled import bundled_studies
    from tsmc.study.schema.document import read_document

    def signature(options: Any, lags: Any = ()) -> str:
        named = [
            name if each.default in (REQUIRED, None) else f"{name}={spell(each.default)}"
            for name, each in options.items()
        ]
        return ", ".join([*(f"{first}..." for first in lags), *named])

    registry = Registry.with_files(plugins)
    kinds: list[type[Plugin]] = [*METHODS, Model]
    for kind in kinds:
        rows = [
            [name, plugin.description, signature(plugin.options, getattr(plugin, "first_lags", ()))]
            for name, plugin in sorted(registry.all(kind).items())
        ]
        print_table(f"{kind.kind.title()}s", ["name", "what", "options"], rows)
    if measures := sorted(registry.loaded(MeasurePlugin).items()):
        rows = [[name, each.description, ", ".join(each.needs)] for name, each in measures]
        print_table("Your measures", ["name", "what", "arguments"], rows)
    rows = [[name, signature(law_options(name))] for name in NATIVE]
    others = "And any law of scipy.stats, with its parameters' names, or any model of one series."
    print_table("Innovations", ["name", "options"], rows, notes=[others])
    rows = [[name, read_document(path).data["title"]] for name, path in bundled_studies().items()]
    print_table("Bundled studies", ["name", "title"], rows)
