"""The table or figure that a command's flags, or a function's keywords, ask for."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from tsmc.errors import InputError
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.document import Document, plain_data
from tsmc.study.schema.validation import validate
from tsmc.text import find, unknown

_Spec = TypeVar("_Spec", bound=Display)


def requested(
    kind: type[_Spec],
    declared: Sequence[_Spec],
    name: str | None,
    keys: Mapping[str, Any],
    source: str = "options",
) -> _Spec | None:
    """Return the table or figure that these keys describe, or None if there are no keys or name.

    With `name`, the keys change the one of that name among those `declared`. InputError lists any
    faults, each after the word `source`.
    """
    given = {key.lower(): value for key, value in plain_data(keys).items()}
    if name:
        named = {spec.name: spec for spec in declared if spec.name}
        if not (found := find(str(name), named)):
            raise InputError(unknown("name", name, named))
        given = kind.changed(named[found].model_dump(), given)
    if not given:
        return None
    document = Document(source, Path())
    spec = validate(kind, given, document)
    document.raise_faults()
    return spec
