"""Estimators of autoregressions.

`forecast_ar` offers every estimator in this folder as a `method`. It sets the option `order` or
`max_order`, turns `demean` off, and reads the values `phi1`, `phi2` and so on.
"""
