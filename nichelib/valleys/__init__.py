"""Valley search, the default method of ``find_optima``, and the polishing of other methods.

search         the loop, which shares the budget among the ``starts`` and the ``mirrors``
local_search   from a start to a peak: ``climb``, then ``check``
climb          by ``quasi_newton`` or the evolution ``strategy``, to a ``stop``
archive        the peaks found so far
probes         the hill-valley test, and those for noise and flats
frame          the scaled box, and where the points of every search are evaluated
polish         the same tests and local search, for the candidates of another method
"""
