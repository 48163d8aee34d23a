"""GAS, of Jelasity and Dombi 1998: its loop, and its tree of species."""
