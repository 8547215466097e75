import tsmc


@tsmc.estimator(parameters=["level"], batched=True)
def far(x):
    return 1e6 - abs(x[:, 0])
