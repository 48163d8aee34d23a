"""The island model, and the speciation tree that regroups its islands."""
