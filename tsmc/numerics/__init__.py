"""Numerical routines that several families of methods and models use."""
