name: fixture
seed: 7
replications: 260
sample_size: 20
model: {name: ar, phi1: 0.5}
plugins: [plugin.py]
estimators: [ar_ols, picky]
tables: {name: mine, measures: [mse], rows: [label]}
figures: {name: mine}
published: {values: [{label: picky, bias: "-0.05"}], replications: 100}
claims: {text: Least squares is biased, measure: bias, estimator: ar_ols, below: 0}
