"""Working out the arguments and outputs of a function handle, which does not declare them.

A function takes its options and all that tsmc supplies in one struct, here called `o`. A supplied
value is in `o` only if tsmc also plans for it, as by simulating a model for each sample size. So a
use that goes unseen here is an error about a missing field, and never a wrong number.

The value is supplied if the declaration lists it under `needs`, or else if the function's own text
has it as a field of `o`. If the function hands `o` on to code that mentions `sample_size`, that is
supplied too. A mention of another value may mean something else, so `needs` must then settle it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from tsmc.plugins.foreign.language import Argument, ForeignDefault
from tsmc.plugins.foreign.octave.reached_files import Library
from tsmc.plugins.foreign.octave.source_code import Code, parsed
from tsmc.plugins.foreign.octave.tokens import Statement, as_call, inside
from tsmc.plugins.foreign.wire import plain
from tsmc.plugins.options import REQUIRED
from tsmc.text import unknown

#: These keywords are Octave's own, and do not go on to the plugin.
_OWN_KEYWORDS = "options", "needs", "p_value"


def read_formals(formals: Any) -> list[Argument]:
    named = [Argument(name, _default(each)) for name, each in formals["arguments"].items()]
    return named + [Argument("...", takes_rest=True)] * formals["takes_rest"]


def _default(reported: Mapping[str, Any]) -> Any:
    if "code" in reported:
        return ForeignDefault(reported["code"])
    return plain(reported.get("value", REQUIRED))


@dataclass(frozen=True)
class _Handle:
    """A handle as `declare.m` reports it, with the code of its function if that is the user's."""

    #: The name of its function, or "" if it is anonymous.
    name: str
    parameters: list[str]
    body: tuple[Statement, ...]
    #: The variables that an anonymous function has captured, with the report of each handle.
    captured: Mapping[str, Any]

    @classmethod
    def read(cls, reported: Mapping[str, Any], library: Library) -> "_Handle":
        text = reported["text"]
        if text.startswith("@("):
            tokens = tuple(Code(parsed(text).statements).tokens)
            end = next(i for i, token in enumerate(tokens) if token.text == ")" and not token.depth)
            parameters = [part[0].text for part in inside(tokens, 1)]
            return cls("", parameters, (tokens[end + 1 :],), reported["captured"])
        name = text.removeprefix("@")
        if definition := library.definition(name):
            return cls(name, definition.parameters, definition.statements[1:], {})
        return cls(name, [], (), {})

    def use_of(self, position: int) -> tuple[list[str], bool]:
        """Return the fields that are read from a parameter, and whether it is also used whole."""
        if "varargin" in self.parameters[: position + 1]:
            return [], True
        read: dict[str, None] = {}
        written, whole = set(), False
        for tokens in self.body if self.parameters[position:] else ():
            for i, token in enumerate(tokens):
                if token.kind == "name" and token.text == self.parameters[position]:
                    after = tokens[i + 1 : i + 4]
                    if len(after) < 2 or after[1].kind != "field":
                        whole = True
                    elif after[2:] and after[2].text == "=":
                        written.add(after[1].text)
                    elif after[1].text not in written:
                        read[after[1].text] = None
        return [*read], whole or bool(Code(self.body).words & {"eval", "evalc"})

    def has_second_output(self, library: Library) -> bool:
        """Return whether the user's own code gives one. That of `max`, say, is not a p-value."""
        name = self.name
        if not name:
            if not (call := as_call(self.body[0])):
                return False
            name, arguments = call
            if name in self.captured:
                inner = self.captured[name]
                return bool(inner) and _Handle.read(inner, library).has_second_output(library)
            if name == "deal":
                return len(arguments) > 1
        definition = library.definition(name)
        return definition is not None and len(definition.outputs) > 1


def with_formals(
    declaration: Mapping[str, Any], library: Library, mentioned: Collection[str]
) -> dict[str, Any]:
    """Return a declaration from `declare.m` in the form that `declarations.py` describes.

    `mentioned` has the fields in all the code that it reaches. Raises ValueError for a fault.
    """
    kind, key = declaration["kind"], f"{declaration['kind']} {declaration['name']}"
    facts, formals = declaration["facts"], {}
    for role, reported in declaration["handles"].items():
        handle = _Handle.read(reported, library)
        if role != "function":
            formals[f"{key} {role}"] = _of_a_keyword(role, handle, mentioned)
        elif kind == "truth":
            formals[key] = _of_a_truth(handle, facts)
        else:
            formals[key] = _of_a_method_or_model(declaration, handle, mentioned)
            if "together" in facts:
                formals[key]["call"]["together"] = facts["together"]
            if kind == "test":
                given = facts.get("p_value", handle.has_second_output(library))
                formals[key]["call"]["outputs"] = 1 + bool(given)
    own = _OWN_KEYWORDS[: {"truth": 1, "test": 3}.get(kind, 2)]
    facts = {name: value for name, value in facts.items() if name not in own}
    return {**declaration, "facts": facts, "formals": formals, "keywords": own}


def _formals(arguments: Mapping[str, Any], takes_o: bool, takes_rest: bool) -> dict[str, Any]:
    return {"arguments": arguments, "takes_rest": takes_rest, "call": {"takes_o": takes_o}}


def _of_a_keyword(role: str, handle: _Handle, mentioned: Collection[str]) -> dict[str, Any]:
    """Return the formals of a function such as `parameters`, which gets all that is offered."""
    read, whole = handle.use_of(0)
    names = ["columns", "horizon"]
    if role in ("properties", "shocks"):
        names = ["sample_size"] * ("sample_size" in (*read, *(mentioned if whole else ())))
    return _formals({name: {"value": None} for name in names}, bool(handle.parameters), True)


def _of_a_truth(handle: _Handle, facts: Mapping[str, Any]) -> dict[str, Any]:
    read, whole = handle.use_of(0)
    if whole:  # it may ask `isfield` before it reads one
        arguments = {name: {"value": None} for name in (*read, "sample_size", "innovations")}
    else:
        arguments = {name: {} for name in read}
    return _formals(arguments | facts.get("options", {}), bool(handle.parameters), whole)


def _of_a_method_or_model(
    declaration: Mapping[str, Any], handle: _Handle, mentioned: Collection[str]
) -> dict[str, Any]:
    name, kind, facts = declaration["name"], declaration["kind"], plain(declaration["facts"])
    options, takes_array = declaration["facts"].get("options", {}), facts.get("shocks") != 0
    read, whole = handle.use_of(takes_array)
    offered = [each for each in _offered(kind, facts) if each not in options]
    certain = [*read, facts.get("together"), "horizon" if kind == "forecaster" else None]
    if "needs" in facts:
        needs = [facts["needs"]] if isinstance(facts["needs"], str) else facts["needs"]
        if not (isinstance(needs, list) and all(isinstance(each, str) for each in needs)):
            raise ValueError(f"{name}: 'needs' takes names, as in {{'{_offered(kind, facts)[0]}'}}")
        if stray := set(needs) - set(_offered(kind, facts)):
            raise ValueError(f"{name}: 'needs' names an {unknown('value', min(stray), offered)}")
    else:
        needs = [each for each in offered if whole and each in mentioned]
        if doubtful := [each for each in needs if each not in (*certain, "sample_size")]:
            listed = ", ".join(f"'{each}'" for each in needs)
            raise ValueError(
                f"{name} hands o on to code that mentions `{doubtful[0]}`. Add 'needs', "
                f"{{{listed}}} if tsmc is to supply that in o, and 'needs', {{}} if not"
            )
    arguments = options | {each: {} for each in offered if each in (*needs, *certain)}
    if not (whole or "lags" in facts) and (stray := set(read) - arguments.keys()):
        hint = "; o.level needs 'intervals', true" * (min(stray) == "level" and kind != "model")
        why = unknown("option", min(stray), [*options, *offered])
        raise ValueError(f"{name} reads an {why}{hint}. Give each default under 'options'")
    # In other languages, a first argument of such a name gets the sample size.
    if not takes_array and "sample_size" not in arguments and [*arguments][:1] in (["n"], ["T"]):
        raise ValueError(
            f"{name} has the option {next(iter(arguments))}, but does not read o.sample_size. Use "
            "that for the sample size, or add 'needs', {'sample_size'} if the option is not it"
        )

    count, form = len(handle.parameters), "@(x, o)" if kind != "model" else "@(e, o)"
    takes_o = count > takes_array or "varargin" in handle.parameters
    form = form if takes_array else "@(o)"
    if not handle.name and not takes_array <= count <= takes_array + 1:
        raise ValueError(f"{name} needs a function {form}, with all its options in the struct o")
    if (arguments or "lags" in facts) and not takes_o:
        raise ValueError(f"{name} needs a function {form}, to get {', '.join(arguments) or 'o'}")
    if handle.name and not (arguments or "lags" in facts):  # its further parameters are optional
        takes_o = takes_o and not Code(handle.body).words & {"nargin", "exist", "varargin"}
    first: dict[str, Any] = {"<series>": {}} if takes_array else {}
    return _formals(first | arguments, takes_o, False)


def _offered(kind: str, facts: Mapping[str, Any]) -> list[str]:
    """Return the values that tsmc can supply to such a plugin."""
    if kind != "model":
        level = ["level"] * bool(facts.get("intervals"))
        return ["latent", *level, *["horizon"] * (kind == "forecaster")]
    if facts.get("shocks") == 0:
        return ["sample_size", "horizon"]
    return ["sample_size", "noise", "innovations", "burn_in"]
