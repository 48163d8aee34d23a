"""The sequential niche technique of Beasley, Bull and Martin 1993.

Its loop, derating, the two searches that it can repeat, and its remedies on the raw function.
"""
