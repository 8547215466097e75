# After the abstract of Eni (2007), "Error and process estimation of ARCH(1) model corrupted by
# AR(1) process". The rest of that paper is not available, so the estimators and the grid are tsmc's.
title: ARCH(1) observed with AR(1) errors
seed: 2007
replications: 1000
sample_size: [1000, 10000, 50000]
model:
  - name: [arch_noisy_squares, arch_noisy_levels]
    omega: 1
    alpha1: 0.2
    noise_phi: [-0.6, 0.2, 0.8]      # at 0.2 the two roots meet
    noise_variance: [0.25, 1]
  # The noise swamps the process; the noise is white; the process swamps the noise.
  - {name: arch_noisy_levels, omega: 1, alpha1: 0.1, noise_phi: 0.9, noise_variance: 1}
  - {name: arch_noisy_levels, omega: 1, alpha1: 0.2, noise_phi: 0, noise_variance: 1}
  - {name: arch_noisy_squares, omega: 1, alpha1: 0.3, noise_phi: 0.7, noise_variance: 0.25}
estimators:
  - arch_acov_squares
  - arch_acov_levels
  - arch_iv_squares
  - arch_prewhitened
  - {name: arch_ols, squared: [true, false]}     # ignores the noise
exclude:
  - {model: arch_noisy_squares, estimator: [arch_acov_levels, arch_prewhitened, arch_ols(squared=false)]}
  - {model: arch_noisy_levels, estimator: [arch_acov_squares, arch_iv_squares, arch_ols(squared=true)]}

tables:
  - name: process
    caption: Bias in the ARCH parameters, with and without allowing for the noise
    split: [model]
    rows: &rows [alpha1, noise_phi, noise_variance, sample_size]
    columns: [parameter, estimator]
    measures: [bias]
    bold: true
    where: {parameter: [omega, alpha1]}
  - name: error
    caption: The parameters of the noise
    split: [model, parameter]
    rows: *rows
    columns: [estimator, measure]
    measures: [bias, rmse]
    where: {parameter: [noise_phi, noise_variance]}

figures:
  - name: alpha1
    measures: [rmse]
    x: sample_size
    rows: [model]
    columns: [noise_phi]
    log: true
    where: {parameter: alpha1, noise_variance: 1, noise_phi: [-0.6, 0.2, 0.8]}

claims:
  - text: The ARCH process is estimated closely (read as a bias under 0.03 at n = 50,000)
    source: abstract
    measure: squared_bias
    where: &apart {parameter: [omega, alpha1], noise_phi: [-0.6, 0.8], sample_size: 50000}
    estimator: &ours [arch_acov_squares, arch_acov_levels, arch_iv_squares, arch_prewhitened]
    below: 0.0009
  - text: Allowing for the noise gives a smaller MSE than ignoring it, at n = 50,000
    source: ours
    where: *apart
    estimator: *ours
    below: arch_ols
  - text: Prewhitening gives an RMSE for alpha1 under 0.05 where persistent noise swamps the process
    source: ours
    measure: rmse
    where: {parameter: alpha1, noise_phi: 0.9, sample_size: 50000}
    estimator: arch_prewhitened
    below: 0.05
  - text: Prewhitening gives a smaller MSE for alpha1 than plain autocovariances, in every cell
    source: ours
    where: {parameter: alpha1, model: arch_noisy_levels}
    estimator: arch_prewhitened
    below: arch_acov_levels
  - text: Bounded instruments give a bias under 0.05 in the variance of noise that the process swamps
    source: ours
    measure: squared_bias
    where: {parameter: noise_variance, noise_phi: 0.7, sample_size: 50000}
    estimator: arch_iv_squares
    below: 0.0025
