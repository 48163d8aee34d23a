"""The search space as valley search sees it.

scaled           the box with unit sides, through which every point is evaluated
constrained      the same with periods, whole numbers and constraints
projection       tangent planes of the constraints, and the way back inside them
least_distance   the quadratic programme that projection and SQP solve
neighbours       which points of whole numbers are next to each other
"""
