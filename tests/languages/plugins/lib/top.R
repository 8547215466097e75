source("deep.R")
top <- function() deep()
