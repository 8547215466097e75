check <- function(x) {
  stop("too low")
}

tsmc_estimator("moody", parameters = "phi1",
  function(x, warns = 0, raises = 0, absent = 0, word = 0, stuck = 0, ends = 0, hangs = 0) {
    cat("noise on standard output")
    if (x[1] == stuck) warning("convergence problem")
    if (x[1] %in% c(warns, stuck)) warning("hm")
    if (x[1] == warns) { # Ctrl-C is for the run to handle
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(0.01)
    }
    if (x[1] == raises) check(x)
    if (x[1] == ends) quit(status = 3)
    if (x[1] == hangs) Sys.sleep(600)
    if (x[1] == absent) NA else if (x[1] == word) "a" else x[2]
  }
)
