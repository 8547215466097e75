"""Negative powers of integers in users' compiled code, for which numba itself gives 0.

Numba must know the type of `a ** b` before it knows the sign of b. If b is written as negative, as
in `n**-1` or `2**-j`, an integer a is made a float, and the power is that of plain Python. Any
other b is checked as the code runs. Only the base is replaced, so other powers keep every bit.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import ir, ir_utils
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import overload

from tsmc.plugins.python.compiled import NEGATIVE_POWER

#: Only a function that has this name among its globals is rewritten.
MARK = "__tsmc_checks_powers__"


def float_base(base: Any, exponent: Any) -> Any:
    """Stand for the base, as a float if both numbers are integers. Its overload is below."""


def checked_base(base: Any, exponent: Any) -> Any:
    """Stand for the base, unless its power would be cut to 0. Its overload is below."""


def _integers(*kinds: Any) -> bool:
    return all(isinstance(getattr(kind, "dtype", kind), types.Integer) for kind in kinds)


@overload(float_base, strict=False)
def _float_base(base: Any, exponent: Any) -> Callable[..., Any]:
    if _integers(base, exponent):
        return lambda base, exponent: base * 1.0
    return lambda base, exponent: base


@overload(checked_base, strict=False)
def _checked_base(base: Any, exponent: Any) -> Callable[..., Any]:
    def of_numbers(base: Any, exponent: Any) -> Any:
        if exponent < 0 and abs(base) != 1:
            raise ValueError(NEGATIVE_POWER)
        return base

    def of_arrays(base: Any, exponent: Any) -> Any:
        if np.any((exponent < 0) & (np.abs(base) != 1)):
            raise ValueError(NEGATIVE_POWER)
        return base

    if not _integers(base, exponent):
        return lambda base, exponent: base
    has_array = isinstance(base, types.Array) or isinstance(exponent, types.Array)
    return of_arrays if has_array else of_numbers


@register_rewrite("before-inference")
class _GuardPowers(Rewrite):
    """Passes the base of each doubtful power through `float_base` or `checked_base`."""

    def match(self, func_ir: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        if MARK not in getattr(func_ir.func_id.func, "__globals__", ()):
            return False
        self.func_ir, self.block = func_ir, block
        self.guards = {
            id(statement): guard
            for statement in block.find_insts(ir.Assign)
            if (guard := self._guard_for(statement.value))
        }
        return bool(self.guards)

    def apply(self) -> Any:
        block, body = self.block, []
        for statement in block.body:
            if guard := self.guards.get(id(statement)):
                power, place = statement.value, statement.loc
                function = block.scope.redefine("$guard", place)
                base = block.scope.redefine("$guarded_base", place)
                call = ir.Expr.call(function, self._operands(power), (), place)
                named = ir.Global(guard.__name__, guard, place)
                for value, target in ((named, function), (call, base)):
                    body.append(ir.Assign(value, target, place))
                    self.func_ir._definitions[target.name] = [value]
                if power.op == "call":
                    power.args = [base, power.args[1]]
                else:
                    power.lhs = base
            body.append(statement)
        block.body = body
        return block

    def _operands(self, value: Any) -> list[Any]:
        """Return the base and the exponent if `value` is a power, or else nothing."""
        operation = getattr(value, "op", None) if isinstance(value, ir.Expr) else None
        if operation in ("binop", "inplace_binop") and value.fn in (operator.pow, operator.ipow):
            return [value.lhs, value.rhs]
        if operation == "call" and len(value.args) == 2:
            name = ir_utils.guard(ir_utils.find_callname, self.func_ir, value)
            if name in (("pow", "builtins"), ("power", "numpy")):
                return list(value.args)
        return []

    def _guard_for(self, value: Any) -> Callable[..., Any] | None:
        operands = self._operands(value)
        if not operands or operands[0].name.startswith("$guarded_base"):
            return None
        exponent = ir_utils.guard(ir_utils.get_definition, self.func_ir, operands[1])
        if isinstance(exponent, ir.Const | ir.Global | ir.FreeVar) and np.isscalar(exponent.value):
            is_negative = isinstance(exponent.value, int | np.integer) and exponent.value < 0
            return float_base if is_negative else None
        is_unary = isinstance(exponent, ir.Expr) and exponent.op == "unary"
        return float_base if is_unary and exponent.fn is operator.neg else checked_base
