"""The markers that keep a test out of `make quick`, found from what its code, fixtures and helpers use."""

import inspect
from functools import cache

# A test gets the marker if any of these names can be reached from it.
_SIGNS = {
    "server": {"serving", "start_server", "serve_forever", "Server", "subprocess", "program"},
    "slow": {"simulate_dryer", "Plant", "ThinLayerPlant"},
}


def markers_for(*functions):
    names, seen, waiting = set(), set(), list(functions)
    while waiting:
        if (user := waiting.pop()) not in seen:
            seen.add(user)
            own_names, helpers = _uses(user)
            names |= own_names
            waiting += helpers
    return {marker for marker, signs in _SIGNS.items() if signs & names}


@cache
def _uses(user):
    """The names in a function or class of the tests, and the functions and classes that they lead to."""
    user = inspect.unwrap(user)
    if not (getattr(user, "__module__", None) or "").startswith("tests."):
        return set(), []
    if inspect.isclass(user):
        return set(), _callables([*vars(user).values(), *user.__bases__])
    if not inspect.isfunction(user):
        return set(), []
    names = _names_in(user.__code__)
    return names, _callables(map(user.__globals__.get, names))


def _names_in(code):
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if inspect.iscode(inner)))


def _callables(values):
    return [each for each in values if inspect.isroutine(each) or inspect.isclass(each)]
