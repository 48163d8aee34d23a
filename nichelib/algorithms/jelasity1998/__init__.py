"""GAS: its loop, its tree of species, and the theory that plans its radii."""
