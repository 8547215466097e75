"""This module reads YAML as people type it, into plain data that keeps its line numbers."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from tsmc.errors import InputError
from tsmc.readers.file_bytes import name_of, read_bytes
from tsmc.readers.text_encoding import decode
from tsmc.text import parse_scalar

MAX_BYTES = 2**20
MAX_DEPTH = 30
MAX_VALUES = 200_000  # with every alias expanded
#: Keys whose values stay as written: `title: 2017` and `name: no` are text.
_TEXT_KEYS = {"name", "title", "label", "caption", "text", "reason", "source", "known", "file"}
_TEXT_KEYS |= {"xlabel", "ylabel"}
_BACKSLASHES = (
    "Between double quotes, a backslash starts an escape such as \\n. Use single quotes, as in "
    "'C:\\Users\\me\\mine.py', or write a path with forward slashes."
)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
#: Escapes such as `\n` and `\t` become these characters. No path has them on purpose.
_ESCAPED = "[\x00-\x1f\x85\u2028\u2029]"

Place = tuple[str | int, ...]


@dataclass
class Document:
    """A study's data, and the faults found in it so far."""

    name: str
    folder: Path
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    faults: dict[str, int] = field(default_factory=dict)

    def fault(self, place: Place, message: str) -> None:
        """Record a fault at the nearest line known for `place`."""
        place = tuple(part.lower() if isinstance(part, str) else part for part in place)
        while place and place not in self.lines:
            # A single entry stands for a list of one, so an index may have no line of its own.
            at = next((i for i in range(len(place)) if place[: i + 1] not in self.lines), 0)
            place = place[:at] + place[at + 1 :]
        self.fault_at(self.lines.get(place, 0), message)

    def fault_at(self, line: int, message: str) -> None:
        self.faults[f"{self.name}{f', line {line}' if line else ''}: {message}"] = line

    def path(self, written: str) -> Path:
        """Return the file that the study names. Raises InputError if escapes have garbled it."""
        path = self.folder / os.path.expanduser(written)  # noqa: PTH111 (never raises)
        # A no-break space is what `\_` becomes, but a file's name can also have one.
        if re.search(_ESCAPED, written) or ("\xa0" in written and not path.exists()):
            raise InputError(_garbled(written, in_yaml=bool(self.lines)))
        return path

    def raise_faults(self) -> None:
        if self.faults:
            faults = sorted(self.faults, key=self.faults.__getitem__)
            more = [f"... and {len(faults) - 50} more"] if len(faults) > 50 else []
            raise InputError(*faults[:50], *more)


def plain_data(value: Any) -> Any:
    """Return Python's containers and NumPy's values as YAML would have given them."""
    if isinstance(value, Mapping):
        return {str(key): plain_data(each) for key, each in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain_data(each) for each in value]
    return str(value) if isinstance(value, Path) else value


def read_document(path: Path) -> Document:
    document = Document(name_of(path), path.parent)
    text = decode(read_bytes(path, MAX_BYTES), document.name)
    text = re.sub(r"(?s)\A(\s*)```\w* *(\n.*\n)```\s*\Z", r"\1\2", text)  # copied from Markdown
    lines = [_plain_spaces(line) for line in text.split("\n")]
    try:
        document.data = _Builder(document).build("\n".join(lines))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = [i for i, each in enumerate(lines) if re.match(r"[ -]*\t", each)]
        for i in tabs:
            document.fault_at(i + 1, "a tab is used to indent; YAML allows only spaces")
        if not tabs:
            opened = error.context_mark.line + 1 if error.context_mark else 0
            context = f" ({error.context} from line {opened})" if 0 < opened <= line else ""
            hint = ""
            if "mapping values" in str(error.problem):
                hint = "; quote text that contains ': '"
            if re.search("escape|hex.?decimal", str(error.problem)):
                hint = f". {_BACKSLASHES}"
            document.fault_at(line + 1, f"not valid YAML: {error.problem}{context}{hint}")
        document.raise_faults()
    except yaml.YAMLError as error:
        raise InputError(f"{document.name}: not valid YAML: {error}") from None
    if not isinstance(document.data, dict):
        raise InputError(f"{document.name}: a study is a mapping of keys; `tsmc init` writes one")
    return document


def _garbled(path: str, in_yaml: bool) -> str:
    """Return the message for a path whose backslashes were read as escapes."""
    in_python = "In Python, put r before a string with backslashes, or use forward slashes."
    return f"the path {path!r} has a control character. {_BACKSLASHES if in_yaml else in_python}"


def _plain_spaces(line: str) -> str:
    """Replace the no-break spaces that pasted text has where YAML needs ordinary ones."""
    line = re.sub(r"^[ \u00a0]+", lambda match: " " * len(match[0]), line.rstrip())
    return re.sub(r"(?<=[-:,])\u00a0", " ", line)


class _Builder:
    """A builder of data from the parser's events, so that limits apply before aliases expand."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = 0
        self.deepest = 0

    def build(self, text: str) -> Any:
        self.events: Any = yaml.parse(text, _Loader)
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, ())
                if value is not None and data is not None:
                    self.refuse(event, "a second YAML document starts here; a file holds one study")
                data = data if value is None else value
        return data

    def refuse(self, event: Any, message: str) -> None:
        self.document.fault_at(event.start_mark.line + 1, message)
        self.document.raise_faults()

    def node(self, event: Any, place: Place) -> Any:
        self.document.lines.setdefault(place, event.start_mark.line + 1 if place else 0)
        before, value, size, height = self.values, None, 1, 0
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(event, f"the alias *{event.anchor} has no finished anchor above it")
            value, size, height = self.anchors[event.anchor or ""]
        self.values += size
        outer, self.deepest = self.deepest, len(place) + height
        if self.deepest > MAX_DEPTH:
            self.refuse(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels")
        if self.values > MAX_VALUES:
            self.refuse(event, f"more than the limit of {MAX_VALUES:,} values, aliases expanded")
        if getattr(event, "tag", None) not in (None, "!") and not re.fullmatch(
            r"tag:yaml.org,2002:(str|int|float|bool|map|seq)", event.tag
        ):
            self.refuse(event, f"the YAML tag {event.tag} is not supported")

        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(place)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(place)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.values - before, self.deepest - len(place)
        self.deepest = max(outer, self.deepest)
        return value

    def scalar(self, event: Any, place: Place) -> Any:
        text = event.value
        # A plugin's option can be a path too, which shows in its drive letter.
        prose = place and place[-1] in _TEXT_KEYS - {"file"}
        if event.style == '"' and not prose and re.match(f"[A-Za-z]:{_ESCAPED}", text):
            self.refuse(event, _garbled(text, in_yaml=True))
        if event.style or (event.tag or "").endswith("str"):
            return text
        if len(text) > 1 and text[0] in "\u201c\u2018\u201e" and text[-1] in "\u201d\u2019\u201c":
            return text[1:-1]  # a word processor's quotation marks
        if text and place and place[0] in ("labels", "tables") and "labels" in place[:-1]:
            return text  # `wild=true: Yes` names a level, so the name is not read as true.
        return text if text and place and place[-1] in _TEXT_KEYS else parse_scalar(text)

    def sequence(self, place: Place) -> list[Any]:
        items: list[Any] = []
        events: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            items.append(self.node(event, (*place, len(items))))
            events.append(event)
        joined = [_joined_by_comma(a, b) for a, b in pairwise(events)]
        for i in (i for i, tight in enumerate(joined) if tight):
            whole, fraction = events[i].value, events[i + 1].value
            # [100,200,300] and [0,1] are lists. [0,5, 0,7] and [0,05] are not.
            in_pairs = not all(joined) and not any(
                joined[max(i - 1, 0) : i] + joined[i + 1 : i + 2]
            )
            pairs = whole.lstrip("-+") == "0" or sum(joined) > 1
            if re.match(r"0\d", fraction) or whole == "-0" or (in_pairs and pairs):
                self.decimal_comma(events[i], events[i + 1])
        return items

    def mapping(self, place: Place) -> dict[str, Any]:
        data: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        seen: dict[str, int] = {}
        previous = None
        for key in self.events:
            if isinstance(key, yaml.MappingEndEvent):
                break
            if not isinstance(key, yaml.ScalarEvent):
                self.refuse(key, "a key must be a plain word")
            name, line = key.value.strip(), key.start_mark.line + 1
            self.document.lines[(*place, name.lower())] = line
            event = next(self.events)
            value = self.node(event, (*place, name.lower()))
            if value is None and _joined_by_comma(previous, key):
                self.decimal_comma(previous, key)
            elif name.lower() in seen:
                first = seen[name.lower()]
                self.document.fault_at(line, f"duplicate key {name!r}; it is on line {first} too")
            elif name == "<<":
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, dict):
                        self.refuse(key, "<< merges mappings only")
                    inherited = parent | inherited
            else:
                seen[name.lower()], data[name] = line, value
            previous = event
        return {k: v for k, v in inherited.items() if k.lower() not in seen} | data

    def decimal_comma(self, whole: Any, fraction: Any) -> None:
        self.document.fault_at(
            whole.start_mark.line + 1,
            f"{whole.value},{fraction.value} looks like a number with a decimal comma or a "
            "separator; write decimals with a point, and put a space after a comma between values",
        )


def _joined_by_comma(a: Any, b: Any) -> bool:
    """Return whether two events are whole numbers with a comma and no space between them."""
    return (
        all(isinstance(each, yaml.ScalarEvent) and not each.style for each in (a, b))
        and bool(re.fullmatch(r"[-+]?\d+,\d+", f"{a.value},{b.value}"))
        and (a.end_mark.line, a.end_mark.column + 1) == (b.start_mark.line, b.start_mark.column)
    )
