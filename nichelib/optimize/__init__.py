"""``find_optima``: from a user's function and bounds to a method, and back to a result.

find            the call itself, which checks its arguments
search          running the method, polishing, and making the result
outcome         the optima and the message, however the search ended
resuming        ``x0``, and what a result keeps so that a search can go on from it
user_function   calling the function; ``workers`` does so in other processes
errors          what is attached to an exception before it propagates
methods         the table of methods, with their defaults
user_method     a user's own function in a method's place
"""

from nichelib.optimize.find import find_optima

__all__ = ["find_optima"]
