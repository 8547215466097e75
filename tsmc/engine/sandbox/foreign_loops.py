"""Methods and models in R, on the rows of a request."""

import itertools
import warnings
from operator import itemgetter

from tsmc.engine.pulse import beats, pulse
from tsmc.engine.sandbox.plain_loops import ChunkedLoop
from tsmc.plugins.r.functions import RPlugin


class RLoop(ChunkedLoop):
    function: RPlugin

    def chunk(self, begin: int, end: int) -> int:
        request, own = self.request, {}
        if "latent" in self.plugin.arguments:
            own["latent"] = [self.series.latent(r, request.size) for r in range(begin, end)]
        if not request.watched:
            pulse.beat(begin, end - begin)
        table, conditions = self.function.rows(
            self.x[begin:end],
            self.options,
            own,
            None if request.states is None else request.states[begin:end],
            beats(begin) if request.watched else None,
            names=self.returned,
            channels=self.plugin.channels,
        )
        pulse.rest()
        self.put_table(begin, table.T)
        for row, group in itertools.groupby(conditions, itemgetter(0)):
            problem = None
            for _, condition in group:
                if isinstance(condition, Warning):
                    self.caught.append(warnings.WarningMessage(condition, type(condition), "R", 0))
                else:
                    problem = condition
            self.record(begin + row, problem)
        return end
