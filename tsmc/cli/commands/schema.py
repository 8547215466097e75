"""The command `tsmc schema` prints the JSON Schema of study files."""

from pathlib import Path

import click

from tsmc.cli.options import plugin_option


@click.command()
@plugin_option
def schema(plugins: tuple[Path, ...]) -> None:
    """Print the JSON Schema of study files, for editors.

    \b
    Example:
      tsmc schema > tsmc.schema.json
    """
    import json

    from tsmc.plugins.registry import Registry
    from tsmc.study.schema.json_schema import study_schema

    click.echo(json.dumps(study_schema(Registry.with_files(plugins)), indent=2))
