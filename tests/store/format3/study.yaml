name: fixture
seed: 7
replications: 260
sample_size: 20
model: {name: ar, phi1: [0.5, 1], burn_in: 0}
plugins: [plugin.py]
estimators: [ar_ols, picky]
tests: [adf]
forecasters: [forecast_naive]
horizons: [1, 2]
under_null: {phi1: 1}
quantiles: [0.25]
tables: {name: mine, measures: [mse], rows: [phi1, label], where: {parameter: phi1}}
published: {values: [{phi1: 0.5, label: picky, bias: "-0.05"}], replications: 100}
claims:
  text: The mean forecast error is small
  measure: bias
  estimator: forecast_naive
  where: {phi1: 0.5, parameter: h1}
  below: 0.1
