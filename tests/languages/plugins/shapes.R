note_call <- function() cat(".", file = "calls.txt", append = TRUE)

tsmc_model("own", shocks = 0, function(n, horizon, shift = 0, noise = 1) {
  shift + noise * rnorm(n + 1 + horizon)
})

tsmc_model("ragged", shocks = 0, function(sample_size) rnorm(sample_size + sample(50, 1)))

tsmc_model("unequal", shocks = 0, function(sample_size) {
  list(x = rnorm(sample_size), y = rnorm(sample_size + 1))
})

tsmc_estimator("look", c("rows", "shift", "last"), function(x) c(length(x), mean(x), x[length(x)]))

tsmc_estimator("noisy", "draw", function(x) rnorm(1))

tsmc_estimator("monitor", c("detected", "delay"), optional = "delay", function(x, bound = 2) {
  if (x[1] > 1.5) stop("too early")
  list(detected = any(x > bound), delay = head(which(x > bound), 1))
})

tsmc_estimator("strict", c("detected", "delay"), function(x) {
  c(max(x) > 2, if (max(x) > 2) which.max(x) else NA)
})

tsmc_estimator("picks", "value", together = "k", function(x, k = 1, scale = 1) {
  note_call()
  lapply(k, function(each) if (x[each] < 1) scale * x[each])
})

tsmc_estimator("ends", "value", together = "end", function(x, end = "low") {
  c(high = max(x), middle = median(x), low = min(x))
})

tsmc_estimator("too_few", "value", together = "k", function(x, k = 1) x[1:2])

tsmc_estimator("band", "mean", intervals = TRUE, together = "level", function(x, level) {
  note_call()
  lapply(qnorm((1 + level) / 2) / sqrt(length(x)), function(half) mean(x) + c(0, -half, half))
})

tsmc_estimator("with_se", "mean", standard_errors = TRUE, function(x) {
  note_call()
  list(mean(x), 1 / sqrt(length(x)))
})

tsmc_test("z_right", "right", critical_values = c("5%" = 1.645, "0.1" = 1.282),
  parameters = "positive", function(x) c(positive = sum(x > 0), statistic = sum(x) / sqrt(length(x)))
)

tsmc_test("sum_both", "both", function(x) sum(x),
  critical_values = function(significance, sample_size) qnorm(1 - significance / 2) * sqrt(sample_size)
)

tsmc_test("z_left", "left", parameters = "positive", function(x) {
  z <- sum(x) / sqrt(length(x))
  structure(list(statistic = c(z = z), parameter = c(positive = sum(x > 0)), p.value = pnorm(z)),
    class = "htest"
  )
})
