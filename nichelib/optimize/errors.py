"""Attaching the partial result to a user's exception, without overwriting what it holds.

Attributes go straight into the exception's ``__dict__``, which every exception has, since its class
may refuse to set attributes.
"""

import contextlib

from nichelib.problem import Failure, add_note

_ALWAYS = "nichelib_result"


def original(raised: BaseException) -> BaseException:
    """Unwrap the function's own exception, or a Ctrl-C that came as compiled code returned."""
    if isinstance(raised, Failure):
        return raised.error
    while (
        type(raised) is SystemError and raised.__cause__ and "with an exception set" in str(raised)
    ):
        raised = raised.__cause__
    return raised


def attach(error: BaseException, result: object, what: str | None) -> None:
    """Set ``error.nichelib_result``, and ``error.result`` too unless the error has its own.

    A note then says that the attribute holds ``what``, unless that is None.
    """
    name = _ALWAYS if _has_own_result(error) else "result"
    vars(error).update({_ALWAYS: result, name: result})
    if what:
        add_note(error, f"{what} is this exception's attribute `{name}`.")


def _has_own_result(error: BaseException) -> bool:
    held = vars(error)
    if "result" in held:  # it may be ours, from a search within the function
        return _ALWAYS not in held or held["result"] is not held[_ALWAYS]
    with contextlib.suppress(Exception):  # from a `__getattr__`
        return hasattr(type(error), "result") or hasattr(error, "result")
    return False
