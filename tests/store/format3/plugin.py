import tsmc


@tsmc.estimator(parameters=["phi1"], intervals=True)
def picky(x):
    if x[0] > 2:
        raise ValueError("a large first value")
    phi = x[1:] @ x[:-1] / (x @ x)
    return phi, phi - 0.3, phi + 0.3
