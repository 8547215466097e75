# The comparison that Dou (2017) leaves out: the same ARCH(1) grid, with the likelihood estimator added.
title: Quasi-maximum likelihood against Ochi and least squares for ARCH(1)
seed: 2017
replications: 2000
sample_size: [100, 500, 1000]
model: {name: garch, omega: 1, alpha1: {from: 0, to: 0.55, step: 0.05}}
estimators:
  - {name: garch_qmle, label: garch_qmle, p: 1, q: 0, constant: false}
  - {name: arch_ochi, c1: 1, c2: 1}
  - arch_ols

tables:
  - name: mse
    split: [parameter]
    rows: [sample_size, alpha1]
    columns: [label]
    measures: [mse]
    bold: true
    where: {parameter: &both [omega, alpha1]}
  - name: coverage
    caption: Coverage of the likelihood estimator's 95% intervals
    rows: [alpha1]
    columns: [parameter, sample_size]
    measures: [coverage]

figures:
  - name: performance
    measures: [bias, mse]
    x: alpha1
    columns: [parameter]
    where: {parameter: *both, sample_size: 500}

claims:
  - text: From alpha1 = 0.3 and n = 500, the likelihood estimator has the smallest MSE
    source: ours
    where: {parameter: *both, alpha1: {from: 0.3}, sample_size: {from: 500}}
    estimator: garch_qmle
    below: all
