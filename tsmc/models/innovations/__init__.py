"""The laws of the innovations, and the random numbers that are drawn from them."""
