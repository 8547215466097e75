title: The size of a bootstrap unit-root test, at warp speed and in full
plugins: [warp_speed.py]
replications: 2000
sample_size: 100
model: {name: arma, phi1: 1, theta1: [-0.5, 0, 0.5], burn_in: 0}
tests: [one_draw, full]
tables:
  - name: size
    rows: [theta1]
    percent: true
    where: {parameter: statistic}
    blocks:
      - {title: Warp speed, measures: [warp_speed], where: {label: one_draw}}
      - {title: Full bootstrap, measures: [rejection], where: {label: full}}
claims:
  - text: With a negative moving average, this bootstrap test rejects too often
    measure: warp_speed
    where: {theta1: -0.5, parameter: statistic}
    estimator: one_draw
    above: 0.05
