# AR(3) by least squares, Burg and Yule-Walker with R's ar(): Rscript ar.R REPLICATIONS
replications <- as.integer(commandArgs(TRUE)[1])
phi <- c(0.35, -0.125, 0.25)
set.seed(1)
seconds <- system.time(errors <- replicate(replications, {
  x <- as.numeric(stats::filter(rnorm(250), phi, "recursive"))[-(1:50)]
  c(ar.ols(x, FALSE, 3, intercept = FALSE)$ar, ar.burg(x, FALSE, 3)$ar, ar.yw(x, FALSE, 3)$ar) - phi
}))[["elapsed"]]
write.csv(data.frame(
  estimator = rep(c("ar_ols", "ar_burg", "ar_yule_walker"), each = 3),
  parameter = paste0("phi", 1:3),
  bias = rowMeans(errors),
  mcse = apply(errors, 1, sd) / sqrt(replications),
  seconds = seconds
), row.names = FALSE)
