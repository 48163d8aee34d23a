"""Testing the kinks among the optima again, as the budget allows."""

import math

import numpy as np

from nichelib.result import CONVERGED
from nichelib.valleys import probes
from nichelib.valleys.coroutines import Search
from nichelib.valleys.solvers.base import Start, Task
from nichelib.valleys.solvers.cmaes import cmaes
from nichelib.valleys.starts.base import Proposal
from nichelib.valleys.stopping import UnlessAway
from nichelib.valleys.tolerances import Tolerances


class Retest(Proposal):
    """CMA-ES from beside a converged kink. If it gets away uphill, the kink was a saddle.

    Where several kinks meet, the way up can be so narrow that most restarts miss it. It would cost
    too much to make so many before a peak is first accepted.
    """

    name = "retest"
    follows_every_optimum = True
    _MOST = 10  # tests of one peak
    _SCARCE = 1000  # evaluations for each optimum: until then they are better spent on finding more
    _BACK, _AWAY = 0.03, 10  # of its first distance: it has come back, or has left the peak

    @property
    def applies(self) -> bool:
        return not self.box.cells.any()

    def propose(self) -> Search[Start | None]:
        archive, tests = self.archive, self.archive.tally(self.name)
        due = np.flatnonzero((tests < self._MOST) & (archive.fitness >= archive.threshold))
        kinks = [i for i in due if archive.peaks[i].kink and archive.peaks[i].status == CONVERGED]
        if not kinks or self.box.objective.nfev < self._SCARCE * archive.wanted:
            return None
        peak = archive.peaks[i := min(kinks[::-1], key=tests.__getitem__)]
        tests[i] += 1
        offset = probes.random_way(peak.xtol, self.rng)
        beside = yield from probes.higher_side(self.box, peak.point, offset, self.rng)
        should_stop = UnlessAway(peak.point, self._BACK * peak.xtol, -math.inf)
        task = Task(self.box, Tolerances(math.inf), should_stop, self.rng)
        stop = yield from cmaes(task, Start(beside, math.hypot(*offset), 2.0))
        left = (abs(stop.best.point - peak.point) > self._AWAY * peak.xtol).any()
        if not (left and stop.best.fitness > peak.fitness + peak.ftol):
            return None
        archive.refute(peak)
        return Start(stop.best, stop.step)
