"""What to write here in place of a name that SciPy's optimisers have."""

_INSTEAD = {
    # arguments of find_optima
    "seed": "give it as rng=",
    "random_state": "give it as rng=",
    "integrality": "put Integer(lo, hi) in bounds for each whole variable",
    "maxiter": "give the budget in evaluations, as max_evals=",
    "maxfun": "give the budget as max_evals=",
    "maxfev": "give the budget as max_evals=",
    "tol": "optima are refined as far as doubles allow; to stop sooner, give patience=",
    "jac": "leave it out, since slopes are taken from differences",
    "init": "give the starting points as x0=",
    "popsize": "give options={'population': n}",
    "disp": "give progress=True",
    # attributes of a result
    "success": "each optimum has its own status, so test result.status == 'converged'",
    "nit": "the evaluations are in result.nfev",
    "xl": "all the optima are in result.x",
    "funl": "all their values are in result.fun",
    # values
    "a list as args": "give a tuple: args=(a, b) for two arguments, or args=([a, b],) for one list",
    "names in bounds": (
        "give each variable a (lower, upper) pair. To choose among names, give "
        "Integer(0, len(names) - 1), and use names[int(x[k])] in func"
    ),
}


def advised(error: str, name: str) -> str:
    """The message of an error, with the advice for that name if there is any."""
    return f"{error}: {_INSTEAD[name]}" if name in _INSTEAD else error
