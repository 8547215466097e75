# Two values, with everything
tsmc_estimator("both", parameters = function(lag) paste0("x", c(1, lag)), intervals = TRUE,
  standard_errors = TRUE, function(x, level, lag = 2, below = -0.5, lambda = 1, include.mean = TRUE) {
    named <- setNames(x[c(lag, 1)], paste0("x", c(lag, 1)))
    list(named, upper = named + level, lower = x[c(1, lag)] + below, se = list(x1 = lambda))
  }
)

tsmc_test("box", tail = "right", function(x) Box.test(x, 2, type = "Ljung-Box"))

tsmc_test("bare", tail = "left", function(x) max(x))

tsmc_forecaster("fading", function(x, horizon) ts(x[length(x)] / seq_len(horizon)))

tsmc_estimator("rows", parameters = "x2", batched = TRUE, function(x) x[, 2])

tsmc_estimator("measured", parameters = "bytes", function(x, text = "", twice = FALSE) {
  nchar(text, "bytes") * (1 + isTRUE(twice))
})

tsmc_truth("x2", function(sample_size) 1 / sample_size)

tsmc_model("pair", shocks = function(slope) 2, properties = function() list(burn_in = 3),
  function(e, noise, innovations, slope = 2) {
    x <- cbind(e[, 1] + slope * e[, 2], e[, 2] + noise[, 1] / innovations$variance)
    tsmc_sample(x, truth = c(a = e[1, 1]), latent = list(first = e[2, 1], path = e[, 2]))
  }
)

tsmc_estimator("corner", parameters = "a", multivariate = TRUE, function(x, latent) {
  x[nrow(x), 1] - x[2, 2] + latent$first + tail(latent$path, 1)
})
