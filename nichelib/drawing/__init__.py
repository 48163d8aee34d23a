"""Drawing a Result. Importing any of these modules loads Matplotlib.

surface   the landscape behind the marks
optima    ``Result.plot``
scene     one snapshot of a recorded run
movie     ``Result.animate``: many snapshots, played or side by side
player    the HTML that plays an animation
"""
