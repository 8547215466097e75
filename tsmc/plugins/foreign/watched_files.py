"""A plugin file in another language and the files that it runs, all of which are watched for edits.

They are held as text, so that a worker anywhere runs exactly what was fingerprinted.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from tsmc.plugins.declare import Plugin, collecting, register
from tsmc.plugins.foreign.declarations import declared_plugin
from tsmc.plugins.foreign.language import Language, decoded_source, languages
from tsmc.plugins.foreign.session import Session
from tsmc.plugins.foreign.wire import decode, encode
from tsmc.text import digest


class WatchedFile(NamedTuple):
    #: The name that the interpreter knows it by, usually its path from the plugin file's folder.
    module: str
    path: str
    text: str


@dataclass(frozen=True)
class ForeignFile:
    """A plugin file in another language, with the same methods as Python's `PluginFile`."""

    #: The key of its language, which can be sent to a worker where the `Language` itself cannot.
    suffix: str
    source: WatchedFile
    helpers: tuple[WatchedFile, ...]
    #: What the interpreter found in the file, kept so that loading it again starts no interpreter.
    findings: bytes

    @classmethod
    def read(cls, language: Language, path: Path) -> Self:
        """Read the file and run it once. Raises ValueError with the line and cause of a fault."""
        path = path.resolve()
        try:
            content = path.read_bytes()
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        return cls.from_text(language, path, decoded_source(content), {})

    @classmethod
    def from_text(
        cls, language: Language, path: Path, text: str, helpers: Mapping[str, str]
    ) -> Self:
        """Run `text` as the file at `path`. What it needs beyond `helpers` is read from disk."""
        texts = {**helpers, path.name: text}
        session = Session(language, path, texts, reading=True)
        reply = session.start()
        session.close()
        findings = dict(language.findings_from(path, texts, reply))
        held = findings.pop("held")
        others = tuple(
            WatchedFile(name, str(path.parent / name), held[name])
            for name in sorted(held.keys() - {path.name})
        )
        main = WatchedFile(path.name, str(path), text)
        return cls(language.suffix, main, others, b"".join(encode(findings)))

    @property
    def language(self) -> Language:
        return languages()[self.suffix]

    def load(self) -> list[Plugin]:
        """Return the plugins that the file declares. Raises ValueError if one is faulty."""
        texts = {file.module: file.text for file in (*self.helpers, self.source)}
        session = Session(self.language, Path(self.source.path), texts)
        with collecting() as plugins:
            for declaration in decode(self.findings)["declarations"]:
                try:
                    register(declared_plugin(session, declaration))
                except (TypeError, ValueError) as error:
                    raise ValueError(f"{declaration['place']}: {error}") from None
        return plugins

    def with_helpers(self) -> Self:
        """Return the file as it is, since its helpers were found when it was read."""
        return self

    def fingerprint(self, plugin: Plugin) -> str:
        """Return a digest of all the code, less what is known to serve only other plugins."""
        findings = decode(self.findings)
        code, owners = findings["code"], findings["owners"]
        main = zip(code.pop(self.source.module), owners, strict=True)
        key = f"{plugin.kind} {plugin.name}"
        kept = [statement for statement, owner in main if owner in ("", key)]
        reached = findings.get("reaches", {}).get(key, code)
        helpers = sorted(digest(name, *code[name]) for name in reached)
        return digest(self.language.name, *kept, *helpers)

    def enter(self) -> None:
        """Do nothing, since each file has its own interpreter and no other's names can clash."""
