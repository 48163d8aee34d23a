"""The islands of Siarry, Pétrowski and Bessaou 2002, and the speciation tree that regroups them."""
