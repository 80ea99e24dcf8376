"""Which of NetworkX's calls the back end takes, whatever a later release adds to its functions."""

import functools
import inspect
import logging
from collections.abc import Callable
from typing import Any, TypeVar

import networkx

logger = logging.getLogger("linchpin.networkx")

Result = TypeVar("Result")


def decline(applies: object, reason: str) -> None:
    """NetworkX takes this error as the sign to run the call itself."""
    if applies:
        logger.debug("declined: %s", reason)
        raise NotImplementedError(reason)


def _is_default(value: Any, parameter: inspect.Parameter) -> bool:
    default = parameter.default
    return value is default or (type(value) is type(default) and (value == default) is True)


def _dispatched(name: str) -> Any:
    """From NetworkX's registry first, since a program may have put a wrapper in the place of the public name."""
    registry = getattr(networkx.utils.backends, "_registered_algorithms", {})
    return registry.get(name) or getattr(networkx, name, None) or getattr(networkx.community, name)


def _known_arguments(ours: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """NetworkX passes every parameter of its own signature, most by position, so that signature names them."""
    theirs = inspect.signature(_dispatched(ours.__name__))
    own = inspect.signature(ours)
    try:
        call = theirs.bind(*args, **kwargs)
        call.apply_defaults()
        known = {key: value for key, value in call.arguments.items() if key in own.parameters}
        own.bind(**known)
    except TypeError as misfit:
        decline(True, f"arguments that do not fit ({misfit})")
    for key, value in call.arguments.items():
        parameter = theirs.parameters[key]
        if parameter.kind is parameter.VAR_KEYWORD:
            decline(value, f"the unknown argument `{next(iter(value), '')}`")
        elif parameter.kind is parameter.VAR_POSITIONAL:
            decline(value, "further positional arguments")
        else:
            decline(key not in known and not _is_default(value, parameter), f"the unknown argument `{key}`")
    return known


def with_known_arguments(function: Callable[..., Result]) -> Callable[..., Result]:
    """Declines a call with an argument that `function` lacks, unless that only carries NetworkX's default."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        return function(**_known_arguments(function, args, kwargs))

    return call
