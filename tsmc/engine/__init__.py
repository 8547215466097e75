"""Run blocks of replicates on threads, worker processes or Dask."""
