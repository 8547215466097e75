# MacKinnon, Haug and Michelis (1999), "Numerical distribution functions of likelihood ratio tests
# for cointegration". Its quantiles are asymptotic, and each case needs data with its own trend.
title: Critical values of Johansen's tests
seed: 1988
replications: 50000
sample_size: [25, 50, 100, 1000]
model:
  - &walks {name: var, dimension: [1, 2, 3], phi1: 1, start: 0, burn_in: 0}
  - {<<: *walks, constant: 1}
  - {<<: *walks, growth: 1}
tests: {name: johansen, trend: [none, constant, linear], statistic: [trace, max_eigen]}
exclude:
  - {trend: [none, linear], constant: 1}
  - {trend: [none, constant], growth: 1}
  - {trend: [constant, linear], constant: 0, growth: 0}
quantiles: [0.9, 0.95, 0.99]

tables:
  - name: critical_values
    caption: Quantiles of Johansen's statistics for independent random walks
    rows: [statistic, trend, dimension]
    measures: [quantile]
    where: {sample_size: 1000}
  - name: size
    caption: How often the asymptotic p-value rejects a true null at 5%
    rows: [statistic, trend, dimension]
    columns: [sample_size]
    measures: [rejection]

figures:
  - name: size
    title: Size of the 5% trace test
    measures: [rejection]
    x: sample_size
    color: trend
    columns: [dimension]
    where: {statistic: trace}

published:
  source: MacKinnon, Haug and Michelis (1999)
  file: published/mackinnon_haug_michelis.csv
  where: {sample_size: 1000}
  replications: 50000
  assumed: true

claims:
  - text: With three series of 25 values, the asymptotic test rejects too often
    source: ours
    measure: rejection_0.05
    where: {dimension: 3, sample_size: 25}
    estimator: johansen
    above: 0.05
