"""Valley search, the default method of ``find_optima``, and the polishing of other methods.

search         the loop, and the four kinds of start
archive        the peaks found so far, and the hill-valley test
local_search   from a start to a peak, by ``quasi_newton`` and the evolution ``strategy``
polish         the same test and local search, for the candidates of another method
"""
