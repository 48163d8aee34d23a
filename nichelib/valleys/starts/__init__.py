"""The kinds of start. To add one, subclass ``Proposal``, and list it in ``PROPOSALS``.

Sources of ideas: HillVallEA (Maree, Alderliesten, Thierens and Bosman) for valley probes between
nearest-better neighbours; RS-CMSA-ES (Ahrari, Deb and Preuss) for tabu regions round known optima;
and differential evolution (Storn and Price) for the difference moves.
"""

from nichelib.valleys.starts.base import Proposal
from nichelib.valleys.starts.edges import EdgeStart
from nichelib.valleys.starts.near_peaks import AmongPeaks, DifferenceMove, NearbyRestart
from nichelib.valleys.starts.restarts import PlainRestart, RepairedStart, TabuRestart, WideRestart
from nichelib.valleys.starts.retest import Retest
from nichelib.valleys.starts.sampling import Sampling
from nichelib.valleys.starts.symmetries import Symmetries

PROPOSALS: list[type[Proposal]] = [
    Symmetries,
    Sampling,
    Retest,
    DifferenceMove,
    PlainRestart,
    NearbyRestart,
    WideRestart,
    TabuRestart,
    RepairedStart,
    AmongPeaks,
    EdgeStart,
]
"""Of two with equal debts, the earlier goes first."""
