"""How numbers are written, with as many digits as their Monte Carlo error supports."""

import math


def decimals_for(mcse: float, typical: float) -> int | None:
    """Return the number of decimals for an entry, or None if it has no MCSE to go by.

    They show two significant digits of the column's `typical` MCSE, but between one and three
    digits of the entry's own.
    """
    if not 0 < mcse < math.inf:
        return None
    own = -math.floor(math.log10(mcse))
    usual = 1 - math.floor(math.log10(typical)) if 0 < typical < math.inf else own + 1
    return max(min(max(usual, own), own + 2), 0)


def number(value: float, decimals: int | None = None, significant: int = 6) -> str:
    """Write a number with so many decimals, or else so many significant digits. NaN is blank."""
    if math.isnan(value):
        return ""
    if decimals is None:
        return (
            str(int(value)) if value % 1 == 0 and abs(value) < 1e15 else f"{value:.{significant}g}"
        )
    if value and (abs(value) >= 1e7 or (decimals > 8 and abs(value) < 1e-5)):
        return f"{value:.2e}"
    return f"{value:z.{decimals}f}"


def per_cent(share: float) -> str:
    """Write a share in per cent, without ever rounding it to 0% or 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def share_or_blank(share: float) -> str:
    return per_cent(share) if share else ""


def with_mcse(value: float, mcse: float) -> str:
    """Write a value with its MCSE in brackets."""
    decimals = decimals_for(mcse, mcse)
    return number(value, decimals) + ("" if decimals is None else f" ({number(mcse, decimals)})")
