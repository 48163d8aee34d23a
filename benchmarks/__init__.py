"""Quality, speed and growth, beside the peers. Run `make bench`; docs/benchmarks.md has results."""

import sys

from nichelib.study import NOTEBOOKS

sys.path.append(str(NOTEBOOKS / "comparison"))  # for its baseline, restarted L-BFGS-B
