"""Each measure of docs/measures.md, computed from single replicates with nothing from tsmc."""

from dataclasses import dataclass, field, replace

import numpy as np

LEVEL = 0.9
SIGNIFICANCE = (0.05, 0.1)
QUANTILES = (0.04, 0.75)


@dataclass(frozen=True)
class Number:
    """A value, and each replicate's first-order share of its Monte Carlo error.

    `terms` has a vector for each independent stream of random numbers. Arithmetic follows the
    delta method, so numbers that rest on the same replicates are paired without more ado.
    """

    value: float
    terms: dict = field(default_factory=dict)

    @property
    def mcse(self):
        return sum(float((terms**2).sum()) for terms in self.terms.values()) ** 0.5

    def through(self, value, slope):
        return Number(value, {stream: slope * terms for stream, terms in self.terms.items()})

    def __add__(self, other):
        other = other if isinstance(other, Number) else Number(other)
        terms = dict(self.terms)
        for stream, more in other.terms.items():
            short, long = sorted([terms.get(stream, more[:0]), more], key=len)
            terms[stream] = np.concatenate([long[: len(short)] + short, long[len(short) :]])
        return Number(self.value + other.value, terms)

    def __mul__(self, other):
        if not isinstance(other, Number):
            return self.through(self.value * other, other)
        return self * other.value + other.through(0, self.value)

    def __pow__(self, power):
        value = np.float64(self.value)
        return self.through(value**power, power * value ** (power - 1))

    def __sub__(self, other):
        return self + other * -1

    def __truediv__(self, other):
        return self * other**-1

    def __abs__(self):
        return self * (-1 if self.value < 0 else 1)

    def log(self):
        return self.through(np.log(self.value), 1 / np.float64(self.value))

    def exp(self):
        return self.through(np.exp(self.value), np.exp(self.value))


@dataclass(frozen=True)
class Fits:
    """One cell's replicates. Each array is NaN where a fit failed, or did not give that channel."""

    stream: int
    x: np.ndarray
    truth: float
    se: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p: np.ndarray
    tail: str | None = None
    null: "Fits | None" = None

    @property
    def ok(self):
        return np.isfinite(self.x)

    @property
    def e(self):
        return self.x - self.truth

    def only(self, chosen):
        """Return the first len(chosen) replicates, as if those not chosen had failed."""
        arrays = {name: getattr(self, name) for name in ("x", "se", "lower", "upper", "p")}
        cut = {name: np.where(chosen, a[: len(chosen)], np.nan) for name, a in arrays.items()}
        return replace(self, **cut)

    def mean(self, y):
        given = np.isfinite(y)
        if not given.any():
            return Number(np.nan)
        value = y[given].mean()
        return Number(value, {self.stream: np.where(given, y - value, 0) / given.sum()})

    def share(self, happens, among):
        return self.mean(np.where(np.isfinite(among), happens, np.nan))

    def quantile(self, y, p):
        """The MCSE is the length of the distribution-free 95% interval, divided by 2 * 1.96."""
        given = finite(y)
        if len(given) * min(p, 1 - p) < 5:
            return Number(np.nan)
        reach = 1.96 * (p * (1 - p) / len(given)) ** 0.5
        low, value, high = np.quantile(given, np.clip([p - reach, p, p + reach], 0, 1))
        return self.share(y <= value, y).through(value, -(high - low) / (2 * reach))


def finite(y):
    return y[np.isfinite(y)]


def moment(f, k):
    centred = f.x - f.mean(f.x).value
    lower = np.prod([centred] * (k - 1), axis=0)  # ** is slow for powers above 2.
    slope = -k * f.mean(lower).value
    return f.mean(lower * centred) + f.mean(f.x).through(0, slope)


def variance(f):
    return moment(f, 2) * (f.ok.sum() / (f.ok.sum() - 1))


def holding(f, point):
    return f.share((f.lower <= point) & (point <= f.upper), f.lower + point)


def holding_the_mean(f):
    mean, step = f.mean(f.x), 0.25 * variance(f).value ** 0.5
    slope = (holding(f, mean.value + step).value - holding(f, mean.value - step).value) / (2 * step)
    return holding(f, mean.value) + mean.through(0, slope)


def mad(f):
    median, step = f.quantile(f.x, 0.5), 0.25 * variance(f).value ** 0.5
    at, above, below = (f.quantile(abs(f.x - median.value - by), 0.5) for by in (0, step, -step))
    return at + median.through(0, (above.value - below.value) / (2 * step))


def beyond(f, null, a):
    """Return the shares of `f` below and above the critical values of `null` at the level a."""
    ordered = np.sort(finite(null.x))
    allowed = int(len(ordered) * (a / 2 if f.tail == "both" else a) + 1e-9)
    low = -np.inf if f.tail == "right" else ordered[allowed]
    high = np.inf if f.tail == "left" else ordered[-1 - allowed]
    return f.share(f.x < low, f.x), f.share(f.x > high, f.x)


def adjusted_power(f, a):
    if f.null is None or f.null.ok.sum() * (a / 2 if f.tail == "both" else a) < 5:
        return Number(np.nan)
    power = Number(0.0)
    wide, narrow = beyond(f, f.null, 1.5 * a), beyond(f, f.null, 0.5 * a)
    for side, size in enumerate(beyond(f.null, f.null, a)):
        slope = (wide[side].value - narrow[side].value) / (a / 2 if f.tail == "both" else a)
        power = power + beyond(f, f.null, a)[side] + size.through(0, -slope)
    return power


MEASURES = {
    "mean": lambda f: f.mean(f.x),
    "bias": lambda f: f.mean(f.e),
    "relative_bias": lambda f: f.mean(f.e) / (f.truth or np.nan),
    "squared_bias": lambda f: f.mean(f.e) ** 2,
    "variance": variance,
    "empirical_se": lambda f: variance(f) ** 0.5,
    "mse": lambda f: f.mean(f.e**2),
    "rmse": lambda f: f.mean(f.e**2) ** 0.5,
    "mae": lambda f: f.mean(abs(f.e)),
    "skewness": lambda f: moment(f, 3) / moment(f, 2) ** 1.5,
    "kurtosis": lambda f: moment(f, 4) / moment(f, 2) ** 2,
    "median": lambda f: f.quantile(f.x, 0.5),
    **{f"quantile_{p}": lambda f, p=p: f.quantile(f.x, p) for p in QUANTILES},
    "median_bias": lambda f: f.quantile(f.e, 0.5),
    "median_abs_error": lambda f: f.quantile(abs(f.e), 0.5),
    "mad": mad,
    "model_se": lambda f: f.mean(f.se**2) ** 0.5,
    "model_se_relative_error": lambda f: (f.mean(f.se**2) / variance(f)) ** 0.5 - 1,
    "coverage": lambda f: holding(f, f.truth),
    "missed_below": lambda f: f.share(f.upper < f.truth, f.upper + f.truth),
    "missed_above": lambda f: f.share(f.lower > f.truth, f.lower + f.truth),
    "power": lambda f: f.share((f.lower > 0) | (f.upper < 0), f.lower),
    "bias_eliminated_coverage": holding_the_mean,
    "interval_length": lambda f: f.mean(f.upper - f.lower),
    "median_interval_length": lambda f: f.quantile(f.upper - f.lower, 0.5),
    **{f"rejection_{a}": lambda f, a=a: f.share(f.p <= a, f.p) for a in SIGNIFICANCE},
    **{f"p_on_level_{a}": lambda f, a=a: f.share(f.p == a, f.p) for a in SIGNIFICANCE},
    **{f"adjusted_power_{a}": lambda f, a=a: adjusted_power(f, a) for a in SIGNIFICANCE},
}


def family(name):
    return name.rstrip("0123456789.").rstrip("_")


def named(*families):
    return {name for name in MEASURES if family(name) in families}


#: These measures use only the kept replicates. The MCSE of each needs a density or a slope.
FROM_KEPT = named(
    *("median", "quantile", "median_bias", "median_abs_error", "mad", "adjusted_power"),
    *("bias_eliminated_coverage", "median_interval_length"),
)
FROM_INTERVALS = named(
    *("model_se", "model_se_relative_error", "coverage", "missed_below", "missed_above", "power"),
    *("bias_eliminated_coverage", "interval_length", "median_interval_length"),
)
SHARES = named("coverage", "missed_below", "missed_above", "power", "rejection", "p_on_level")


def stated_mcse(name, f):
    """Return the MCSE by the manual's formula, or None where that leaves a slope to be chosen."""
    x, e, v = finite(f.x), finite(f.e), finite(f.se**2)
    n, m, s2, value = len(x), len(v), x.var(ddof=1), MEASURES[name](f).value

    def of_mean(y):
        return y.std(ddof=1) / len(y) ** 0.5

    u, w = of_mean(x), ((moment(f, 4).value - s2**2 * (n - 3) / (n - 1)) / n) ** 0.5

    def of_relative_error():
        cov = np.cov(v, finite(0 * f.se + (f.x - x.mean()) ** 2))[0, 1]
        inside = v.var(ddof=1) / (m * v.mean() ** 2) + w**2 / s2**2 - 2 * cov / (n * v.mean() * s2)
        return (value + 1) / 2 * inside**0.5

    if name in SHARES:
        among = f.p if family(name) in ("rejection", "p_on_level") else f.lower
        return (value * (1 - value) / len(finite(among))) ** 0.5
    formulas = {
        "mean": lambda: u,
        "bias": lambda: u,
        "relative_bias": lambda: u / abs(f.truth),
        "squared_bias": lambda: u * max(4 * value - 2 * u**2, 2 * u**2) ** 0.5,
        "variance": lambda: w,
        "empirical_se": lambda: w / (2 * value),
        "mse": lambda: of_mean(e**2),
        "rmse": lambda: of_mean(e**2) / (2 * value),
        "mae": lambda: of_mean(abs(e)),
        "skewness": lambda: MEASURES[name](f).mcse * (n / (n - 1)) ** 0.5,
        "kurtosis": lambda: MEASURES[name](f).mcse * (n / (n - 1)) ** 0.5,
        "model_se": lambda: of_mean(v) / (2 * value),
        "model_se_relative_error": of_relative_error,
        "interval_length": lambda: of_mean(finite(f.upper - f.lower)),
    }
    return formulas[name]() if name in formulas else None


def is_discrete(y):
    return len(np.unique(finite(y))) < len(finite(y)) / 2


def centres(f):
    """Return the points from which a tail may be measured. Far from the mean, any looks light."""
    mean, sd = np.nanmean(f.x), np.nanstd(f.x)
    origin = np.nan_to_num(f.truth)
    return [mean] if abs(mean - origin) > 20 * sd else [origin, mean]


def tail_index(f, centre):
    sizes = np.sort(abs(finite(f.x) - centre))[::-1]
    k = min(int(len(sizes) ** 0.5), 100)
    return np.nan if is_discrete(f.x) else 1 / np.log(sizes[:k] / sizes[k]).mean()


def top_share(f, centre):
    squares = (finite(f.x) - centre) ** 2
    return squares.max() / squares.sum()
