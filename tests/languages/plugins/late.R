late <- function() 10.0
