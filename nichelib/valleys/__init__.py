"""Valley search, the default method of ``find_optima``, and the polishing of other methods.

Each part imports only those below it.

search, polish   the two entry points; ``exhaustive`` finishes a small problem of whole numbers
scheduler        chooses the next kind of start, and evaluates the searches' points in ``batches``
starts/          where to search next: a class for each kind
local_search     one search: climb, classify the top, and record it (``merging``)
mixed_integer    the same climb and test, where some variables are whole numbers
classify         whether a top is ``converged``, a ``ridge``, ``noisy`` or ``unrefined``
rounding         how much of the variation round a top is noise
stopping         the reasons to give up a climb early
archive          the optima so far: data and queries
solvers/         BFGS, SQP, CMA-ES and integer pattern search, with one signature
probes           the hill-valley test, and those for noise and flats
boxes/           the scaled box, with any periods, whole numbers and constraints
coroutines       how a search asks for evaluations
tolerances       every tolerance that the parts share, with its reason
"""
