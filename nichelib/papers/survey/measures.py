"""The columns of the survey's tables."""

from nichelib.study.evidence.conclusions import Comparison, greater
from nichelib.study.evidence.estimates import Estimate
from nichelib.study.evidence.trials import Trials


def held(trials: Trials) -> dict[str, Estimate]:
    return {
        "peaks held (%)": trials.percent("held", of=int(trials["peaks"][0])),
        "individuals on a peak (%)": trials.percent("on a peak"),
    }


def niches(trials: Trials, plain: Trials, control: Trials, peaks: int) -> dict[str, Comparison]:
    """That a method niches: it holds more peaks than a plain GA, and not by scattering."""
    return {
        "peaks, over a plain GA's and a half": greater(
            peaks * trials.mean("held"), peaks * plain.mean("held") + 0.5
        ),
        "on a peak, over twice the random share": greater(
            trials.mean("on a peak"), 2 * control.mean("on a peak")
        ),
    }
