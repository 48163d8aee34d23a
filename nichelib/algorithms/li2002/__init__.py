"""SCGA, the species conserving GA of Li, Balazs, Parks and Clarkson 2002.

Its seeds and their conservation are in ``ga/species.py``, since other algorithms use them too.
"""
