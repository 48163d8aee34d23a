"""GAS, of Jelasity and Dombi 1998: its loop, its tree of species, and the theory of its radii."""
