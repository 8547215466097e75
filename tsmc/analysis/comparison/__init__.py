"""Methods against each other, paired by replicate."""
