source("lib/top.R", chdir = TRUE)

tsmc_estimator("one", parameters = "a", function(x) {
  source("late.R")
  top() + late()
})

tsmc_estimator("draw", parameters = "z", function(x) rnorm(2)[2])
