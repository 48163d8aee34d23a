"""The sequential niche technique of Beasley, Bull and Martin 1993.

The modules hold the main loop, derating, two inner searches, and local search on the raw function.
"""
