"""SCGA. Its seeds and their conservation are in ``ga/species.py``, since others use them too."""
