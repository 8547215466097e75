"""Functions in another language, as objects that Python can inspect and call."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tsmc.kernel import Array
from tsmc.plugins.foreign.latent import ForeignSample, Original, originals_of
from tsmc.plugins.foreign.session import Session
from tsmc.plugins.foreign.wire import plain
from tsmc.plugins.methods import P_VALUE, Forecaster, Method, Test
from tsmc.plugins.options import REQUIRED
from tsmc.plugins.outputs import ShapeError, Wanted, from_table

#: The errors and warnings of some calls, each with the row in which it arose.
Conditions = list[tuple[int, Exception]]
_warnings_shown: dict[Any, Any] = {}


class _AnyNameParameter(inspect.Parameter):
    """A parameter that may have a name that Python refuses, such as `lambda` or `include.mean`."""

    def __init__(self, name: str, kind: Any, default: Any = REQUIRED) -> None:
        super().__init__("placeholder", kind, default=default)
        self._foreign_name = name

    @property
    def name(self) -> str:
        return self._foreign_name


class ForeignFunction:
    """A function of named arguments alone, such as a truth or an estimator's `parameters`.

    A call passes on only the arguments that the function takes. `key` is the name under which the
    interpreter keeps the function, and `comment` becomes its docstring.
    """

    def __init__(self, session: Session, key: str, formals: Any, comment: str = "") -> None:
        self.session, self.key, self.language = session, key, session.language
        self.arguments = self.language.read_arguments(formals)
        self._how_to_call = self.language.how_to_call(formals)
        #: The method whose main function this is, if any.
        self.method: Method | None = None
        self.__name__, self.__doc__ = key.split()[-1], comment
        self.__module__ = f"tsmc_plugin_{self.language.name.lower()}"
        self.__signature__ = inspect.Signature(self._parameters())

    def _parameters(self) -> list[inspect.Parameter]:
        named: list[inspect.Parameter] = []
        rest: list[inspect.Parameter] = []
        for name, default, takes_rest in self.arguments:
            if takes_rest:
                rest.append(_AnyNameParameter(name, inspect.Parameter.VAR_KEYWORD))
            else:
                named.append(_AnyNameParameter(name, inspect.Parameter.KEYWORD_ONLY, default))
        return named + rest

    def __call__(self, /, **arguments: Any) -> Any:
        if not any(argument.takes_rest for argument in self.arguments):
            taken = self.__signature__.parameters
            arguments = {name: value for name, value in arguments.items() if name in taken}
        results, conditions = self.call_on_rows(None, arguments)
        self.signal(conditions)
        return plain(results[0])

    def call_on_rows(
        self,
        x: Array | None,
        arguments: Mapping[str, Any],
        by_row: Mapping[str, Sequence[Any]] | None = None,
        states: Any = None,
        on_row: Callable[[], None] | None = None,
        wanted: Sequence[Wanted] = (),
    ) -> tuple[Any, Conditions]:
        """Call the function on each row of `x`, and return the results and the conditions.

        `by_row` has the arguments that differ between rows, and `states` has each row's generator
        state. The results are a list, with an item for each row. If methods are `wanted` from the
        calls, it has a table for each of them instead, with a column for each row.
        """
        request: dict[str, Any] = {
            "key": self.key,
            "name": self.__name__,
            "call": self._how_to_call,
            "rows": next((len(each) for each in (x, states) if each is not None), 1),
            "series": None if x is None else np.moveaxis(x, 0, -1),
            "arguments": {name: _sendable(name, value) for name, value in arguments.items()},
            "by_row": {name: list(values) for name, values in (by_row or {}).items()},
            "originals": originals_of((by_row or {}).get("latent", ()), self.language.name),
            "seeds": None if states is None else _seeds(states),
        }
        if wanted and (method := self.method):
            request["channels"], request["together"] = method.channels, method.together
            request["methods"] = [
                {"names": method.returned(w.names), "optional": w.optional, "position": w.position}
                for w in wanted
            ]
        reply = self.session.ask(request, on_row)
        classes = {
            "error": self.language.error,
            "shape": ShapeError,
            "warning": self.language.warning,
            "stuck": self.language.convergence_warning,
        }
        conditions: Conditions = []
        for row, kind, text, trace in reply["notes"]:
            condition = classes[kind](text.strip())
            if trace:
                condition.add_note(trace)
            conditions.append((plain(row), condition))
        if "methods" in request:  # a table of one column may come as a vector
            return [table.reshape(len(table), -1) for table in reply["results"]], conditions
        return reply["results"], conditions

    def signal(self, conditions: Conditions) -> None:
        """Issue the warnings and raise the first error, as a Python function would have done."""
        for _, condition in conditions:
            if not isinstance(condition, Warning):
                raise condition
            warnings.warn_explicit(
                condition, type(condition), self.language.name, 0, registry=_warnings_shown
            )


class ForeignSeriesFunction(ForeignFunction):
    """The function of a method or a model, whose first argument is a series if it `takes_array`.

    Unless it is batched, its signature gains `rng`. The engine then supplies the replicate's
    generator, from which the language's own generator is seeded.
    """

    def __init__(
        self,
        session: Session,
        key: str,
        formals: Any,
        comment: str,
        *,
        batched: bool,
        takes_array: bool,
    ) -> None:
        self.batched, self.takes_array = batched, takes_array
        super().__init__(session, key, formals, comment)

    def _parameters(self) -> list[inspect.Parameter]:
        if any(argument.name == "rng" for argument in self.arguments):
            raise TypeError(
                f"{self.__name__} needs no `rng`: {self.language.name}'s generator is seeded for it"
            )
        if self.takes_array and not self.arguments:
            return []
        first = [each.name for each in self.arguments[: self.takes_array]]
        parameters: list[inspect.Parameter] = [
            _AnyNameParameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in first
        ]
        for parameter in super()._parameters():
            if parameter.name not in first and parameter.kind != parameter.VAR_KEYWORD:
                parameters.append(parameter)
        if not self.batched:
            parameters.append(inspect.Parameter("rng", inspect.Parameter.KEYWORD_ONLY))
        return parameters

    def __call__(self, x: Array, /, rng: Any = None, **arguments: Any) -> Any:  # type: ignore[override]
        method = self.method
        wanted = _wanted(method, x, arguments) if method and not self.batched else []
        by_row = {name: [arguments.pop(name)] for name in arguments.keys() & {"latent", "noise"}}
        results, conditions = self.call_on_rows(
            x[None], arguments, by_row, _state(rng), None, wanted
        )
        self.signal(conditions)
        if method is None:
            return as_series(results[0], self.language.name)
        if not wanted:
            return _as_batch(method, results[0])
        items = [
            from_table(method, table[: int(table[-1, 0]) * len(each.names), 0], len(each.names))
            for each, table in zip(wanted, results, strict=True)
        ]
        return items if method.together else items[0]


def _wanted(method: Method, x: Array, arguments: Mapping[str, Any]) -> list[Wanted]:
    """Return all that a call with these arguments gives."""
    options = {name: value for name, value in arguments.items() if name in method.options}
    steps = range(1, arguments["horizon"] + 1) if isinstance(method, Forecaster) else (1,)
    together, wanted = method.together, []
    for position, value in enumerate(arguments[together] if together else [None]):
        own = options | {together: value} if together in options else options
        names = method.reported(own, x.shape[1] if x.ndim > 1 else 1, steps)
        wanted.append(Wanted(names, method.may_lack(own, names), position=position))
    return wanted


def _as_batch(method: Method, result: Any) -> Any:
    """Return a batched function's result in the form that Python's would have."""

    def one(item: Any) -> Any:
        by_name = isinstance(item, dict) and isinstance(method, Test) and method.parameters
        if by_name:
            return {name.replace("p.value", P_VALUE): each for name, each in item.items()}
        if len(method.channels) > 1 and isinstance(item, list | dict):
            return tuple(item.values() if isinstance(item, dict) else item)
        return item

    if method.together and isinstance(result, dict):
        return {value: one(item) for value, item in result.items()}
    if method.together:
        return [*map(one, result)] if isinstance(result, list) else None
    return one(result)


def as_series(result: Any, language: str, strict: bool = False) -> Any:
    """Return a model's result as it is, or as a `Sample` if it was made by `tsmc_sample`.

    Unless `strict`, any list with a part `x` counts as such, and its other parts are dropped.
    """
    if not (isinstance(result, dict) and "x" in result):
        return result
    if strict and result.keys() - {"x", "truth", "latent", "original"}:
        return result
    truth, latent = (plain(result.get(name) or {}) for name in ("truth", "latent"))
    original = Original(language, result["original"]) if result.get("original") else None
    return ForeignSample(result["x"], truth, latent, original)


def _sendable(name: str, value: Any) -> Any:
    """Replace the law of the innovations by its mean and variance, and leave any other value."""
    is_law = name == "innovations" and hasattr(value, "variance")
    return {"mean": value.mean, "variance": value.variance} if is_law else value


def _state(rng: np.random.Generator | None) -> Any:
    """Return the words from which the language's generator is seeded for one call.

    A replicate's own generator gives its state, as in a run. Any other gives its next draws.
    """
    if rng is None:
        return None
    if isinstance(rng.bit_generator, np.random.SFC64):
        return rng.bit_generator.state["state"]["state"][None]
    return rng.bit_generator.random_raw((1, 3))


def _seeds(states: Any) -> Any:
    """Return a column of two seeds for each replicate. Each seed fits a signed 32-bit integer."""
    return (states[:, :2] >> np.uint64(33)).T
