"""Which points a user's function may be called at: the layer between it and the methods.

variables     the kinds of variable, and the box of reals that stands for them
constraints   SciPy's forms of constraint, as one vector of slacks
objective     the objective that evaluates only feasible points, and no integer point twice

A paper's algorithm sees a plain box, and knows nothing of this.
"""
