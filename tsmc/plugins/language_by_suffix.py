"""Opening a plugin file in the language that the suffix of its name stands for."""

from collections.abc import Mapping
from pathlib import Path

from tsmc.plugins.foreign.language import languages
from tsmc.plugins.foreign.watched_files import ForeignFile
from tsmc.plugins.python.sent_to_workers import PluginFile

AnyPluginFile = PluginFile | ForeignFile


def read_plugin_file(path: Path) -> AnyPluginFile:
    """Read a plugin file from disk. Raises ValueError with the line and cause of a fault."""
    if language := languages().get(path.suffix.lower()):
        return ForeignFile.read(language, path)
    return PluginFile.read(path)


def stored_plugin_file(path: Path, text: str, helpers: Mapping[str, str]) -> AnyPluginFile:
    """Rebuild a plugin file from the texts that a results folder has kept of it and its helpers."""
    if language := languages().get(path.suffix.lower()):
        return ForeignFile.from_text(language, path, text, helpers)
    return PluginFile.from_text(path, text, helpers)
