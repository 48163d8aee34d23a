"""Valley search, the default method of ``find_optima``, and the polishing of other methods.

search         the loop
turns          shares the budget among the ``starts``, the ``mirrors`` and the ``given`` points
batches        runs searches side by side
local_search   from a start to a peak: ``climb``, then ``check``
climb          by ``quasi_newton`` or the evolution ``strategy``, to a ``stop``
slide          the ascent along the ``edges`` of constraints, by way of their tangent ``planes``
lattice        the climb in whole numbers; ``sweep`` ends a problem that has few of them
archive        the peaks found so far
probes         the hill-valley test, and those for noise and flats
frame          the scaled box, and where the points of every search are evaluated
region         the same, with periods, whole numbers and constraints
polish         the same tests and local search, for the candidates of another method
"""
