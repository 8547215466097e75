import tsmc


@tsmc.estimator(parameters=["phi1"])
def picky(x):
    if x[0] > 2:
        raise ValueError("a large first value")
    return x[1:] @ x[:-1] / (x @ x)
