from tests.helpers import study
from tsmc.engine.preflight import plan_study
from tsmc.engine.simulation.simulator import simulator_of


def simulator(model, **changes):
    plan = plan_study(study(model=model, **changes))
    (scenario,) = plan.design.scenarios
    return simulator_of(scenario, plan.study, plan.references)


def drawn(model, n, replications, **changes):
    return simulator(model, **changes).series(0, replications, n)
