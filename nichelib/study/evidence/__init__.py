"""From trials to estimates, and from those to verdicts and conclusions in their stored form."""
