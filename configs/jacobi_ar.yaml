# Ekhosuehi (2006), "An iterative scheme for estimating the parameters of an autoregressive
# process", section 3 and Tables 1-4. No series is demeaned.
title: Direct and Gauss-Jacobi estimates of AR(p)
seed: 2006
replications: 10000
sample_size: 200
model:
  - {name: ar, label: (a), phi1: 0.5, start: -0.5, burn_in: 300}
  - {name: ar, label: (b), phi1: 0.2602, phi2: -0.2578, start: -0.5, burn_in: 300}
  - {name: ar, label: (c), phi1: 0.35, phi2: -0.125, phi3: 0.25, start: 0.5, burn_in: 300}
estimators:
  - &fit {name: ar_jacobi, label: iterative, order: [1, 2, 3], demean: false, abs_aic: true}
  - {<<: *fit, label: direct, window: common, scheme: direct}       # equation 2.7: least squares
  - {<<: *fit, label: gauss_seidel, scheme: gauss_seidel}
  - name: ar_select
    label: select
    min_order: 1
    max_order: 3
    criterion: [abs_aic, aic, bic]
    demean: false

tables:
  - name: direct
    caption: Mean estimates by the direct method, after Ekhosuehi's Table 1
    rows: &rows [scenario, order]
    columns: [parameter]
    measures: [mean]
    mcse: false
    digits: 4
    where: {scheme: direct, parameter: [phi1, phi2, phi3, sigma2, abs_aic]}
  - name: iterative
    caption: Mean estimates by Gauss-Jacobi iteration, after Ekhosuehi's Tables 2-4
    rows: *rows
    columns: [parameter]
    measures: [mean]
    mcse: false
    digits: 4
    where: {estimator: ar_jacobi, scheme: jacobi}
  - name: iterations
    caption: Gauss-Jacobi against Gauss-Seidel, on average
    rows: *rows
    columns: [scheme]
    measures: [mean]
    where: {estimator: ar_jacobi, scheme: [jacobi, gauss_seidel], parameter: iterations}
  - name: orders
    caption: How often each order is chosen
    rows: [scenario, criterion]
    columns: [parameter]
    measures: [mean]
    where: {parameter: [order_1, order_2, order_3]}

figures:
  - name: estimates
    title: Estimates at order 3 in model (c)
    kind: distribution
    columns: [parameter]
    where: {scenario: (c), order: 3, scheme: [direct, jacobi], parameter: [phi1, phi2, phi3]}

published:
  file: published/ekhosuehi_tables.csv
  replications: 1

claims:
  - text: The iteration reaches the least-squares estimates (read as MSEs within 1%)
    source: section 4.3
    where: {parameter: [phi1, phi2, phi3]}
    estimator: iterative(order=3)
    close_to: direct(order=3)
    within: 0.01
    known: Equation 2.10 sums over another window than 2.6, and the iteration sometimes diverges.
  - text: The paper's AIC captures the true order (read as in over 60% of samples), in model (c)
    source: section 4.3
    measure: mean
    where: {scenario: (c), parameter: order_3}
    estimator: select(criterion=abs_aic)
    above: 0.6
    known: The absolute value in its AIC rewards a variance near 1, not a small one.
