"""The F test that the other columns do not help to predict the first. With p = `lags`,

    y_t = deterministic terms + sum_{i<=p} a_i y_(t-i) + sum_{i<=p} b_i' x_(t-i) + e_t,

and F = ((RSS_0 - RSS) / q) / (RSS / (rows - k)) for the q restrictions b = 0 among k coefficients.
Granger (1969), "Investigating causal relations by econometric models and cross-spectral methods".
The p-value is that of F(q, rows - k), which holds in large samples of stationary series.
"""

from tsmc.kernel import Array
from tsmc.numerics.regression import COLLINEAR, TRENDS, Term, lagged, regress
from tsmc.numerics.trends import Trend
from tsmc.plugins.methods import test
from tsmc.plugins.options import Order


@test(
    tail="right",
    batched=True,
    multivariate=True,
    min_columns=2,
    min_length=lambda trend, lags, columns: lags + lags * columns + len(TRENDS[trend]) + 1,
    failure=COLLINEAR,
    version=1,
)
def granger(x: Array, trend: Trend = "constant", lags: Order = 1) -> tuple[Array, Array]:
    """Granger's F test that the other columns do not help to predict the first."""
    from scipy.special import fdtrc

    restricted, others = [*TRENDS[trend], *lagged([0], lags)], lagged(range(1, x.shape[2]), lags)
    fit = regress(x, [*restricted, *others], [Term(0)])
    gain = sum(fit.u[:, i, -1] ** 2 * fit.squares[:, i] for i in range(len(restricted), fit.k))
    f = gain / len(others) / fit.variances[:, 0]
    return f, fdtrc(len(others), fit.rows - fit.k, f)
