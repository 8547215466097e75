deep <- function() 1.0
