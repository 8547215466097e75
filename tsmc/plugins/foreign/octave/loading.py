"""Python's part in loading a .m file: what Octave is told, and what is made of its reply."""

import re
from collections import Counter
from itertools import takewhile
from pathlib import Path
from typing import Any

from tsmc.plugins.foreign.octave.reached_files import CHANGE_FOLDERS, Library
from tsmc.plugins.foreign.octave.signatures import with_formals
from tsmc.plugins.foreign.octave.source_code import Code, parsed, with_plain_line_ends
from tsmc.plugins.foreign.octave.tokens import Statement, as_call, spelled

_CONSTANTS = frozenset(("struct", "true", "false", "Inf", "inf", "NaN", "nan", "pi"))


def load_request(request: dict[str, Any]) -> dict[str, Any]:
    """Return the request with the texts as Octave is to run them, and with what they mention.

    Octave cannot call a function that a script defines further down, and `clear all` would remove
    it. So each function of the plugin file becomes a file, in which it keeps its line numbers.
    """
    held = {name: with_plain_line_ends(text) for name, text in request["held"].items()}
    files = [*map(parsed, held.values())]
    script, local = held[request["main"]], {}
    for definition in parsed(script).functions:
        first, last = definition.statements[0][0], definition.statements[-1][-1]
        start, end = first.at, last.at + len(last.text)
        end += script.startswith(";", end)  # the last statement need not be `end`
        if definition.name.isidentifier():
            local[definition.name] = "\n" * script.count("\n", 0, start) + script[start:end] + "\n"
            script = script[:start] + re.sub(".", " ", script[start:end]) + script[end:]
    words = frozenset().union(*(file.words for file in files))
    quoted = frozenset().union(*(file.texts for file in files))
    climbs = "fileparts" in words or any(".." in text for text in quoted)
    return request | {
        "held": held | {request["main"]: script},
        "local": local,
        "words": f" {' '.join(words)} ",
        # What the code never does need not be prepared for, or undone after each fit.
        "climbs": request["reading"] or climbs,
        "moves": bool(words & CHANGE_FOLDERS),
        "sets_warnings": "warning" in words and bool(quoted & {"off", "on", "error"}),
        "sets_generators": "rng" in words or bool(quoted & {"seed", "state", "twister"}),
    }


def findings_from(path: Path, texts: dict[str, str], reply: dict[str, Any]) -> dict[str, Any]:
    """Return the findings that `session.py` lists, or raise ValueError with the line and cause."""
    text = with_plain_line_ends(texts[path.name])
    main = parsed(text)
    if main.functions and not main.script:
        raise ValueError(
            f"{path} only defines functions. Under `plugins`, name a script beside it that "
            f"declares them, as in tsmc_estimator('mine', @(x) {path.stem}(x), 'parameters', 'a')"
        )
    library = Library(path, reply["folders"], texts, list(main.functions))
    variables = Code(main.script).assigned.keys()
    owners = [_owner(statement, _CONSTANTS.union(variables)) for statement in main.script]
    everything = library.reached_from(main)
    for definition in main.functions:
        if others := library.named(definition.name)[1:]:
            line = text.count("\n", 0, definition.statements[0][0].at) + 1
            raise ValueError(
                f"{path}:{line}: {others[0]} defines {definition.name} too; rename one"
            )

    labels, declarations, reaches = _labels(everything), [], {}
    for declaration in reply["declarations"]:
        key = f"{declaration['kind']} {declaration['name']}"
        own = Code(tuple(s for s, by in zip(main.script, owners, strict=True) if by in ("", key)))
        reached = library.reached_from(own)
        reaches[key] = sorted(labels[name] for name in reached)
        mentioned = own.fields.union(*(library.code(name).fields for name in reached))
        file, line = Path(declaration["file"]), int(declaration["line"].item())
        comment = _comment_above(text, line) if file == path else ""
        try:
            declaration = with_formals(declaration, library, mentioned)
        except ValueError as error:
            raise ValueError(f"{file}:{line}: {error}") from None
        declarations.append(declaration | {"place": f"{file}:{line}", "comment": comment})
    code = {labels[name]: library.content(name) for name in everything}
    return {
        "declarations": declarations,
        "held": library.texts | {path.name: text},
        "code": code | {path.name: [*map(spelled, main.script)]},
        "owners": owners,
        "reaches": reaches,
    }


def _labels(names: set[str]) -> dict[str, str]:
    """Return each file's name in fingerprints, which has its folder only if another could be meant.

    A project may then move, though it takes functions from a folder that stays.
    """
    short = {name: re.split("[/>]", name)[-1] for name in names}
    counts = Counter(short.values())
    return {name: f"<{name if counts[each] > 1 else each}>" for name, each in short.items()}


def _owner(statement: Statement, harmless: frozenset[str]) -> str:
    """Return "kind name" if all that a statement does is to declare that plugin, or else ""."""
    function, arguments = as_call(statement) or ("", [])
    if not (function.startswith("tsmc_") and arguments):
        return ""
    if [token.kind for token in arguments[0]] != ["text"]:
        return ""
    run_now = (token for each in arguments if each[0].text != "@" for token in each)
    if any(token.kind == "name" and token.text not in harmless for token in run_now):
        return ""
    return f"{function.removeprefix('tsmc_')} {arguments[0][0].content}"


def _comment_above(text: str, line: int) -> str:
    above = (each.strip() for each in reversed(text.split("\n")[: max(line - 1, 0)]))
    comment = [*takewhile(lambda each: each.startswith(("%", "#")), above)]
    return "\n".join(each.lstrip("%# ") for each in reversed(comment))
