import numpy as np
from lib.top import top

import tsmc


@tsmc.estimator(parameters=["a"])
def one(x):
    from late import late

    return top() + late()


@tsmc.estimator(parameters=["z"])
def draw(x):
    return np.random.normal(size=2)[1]
