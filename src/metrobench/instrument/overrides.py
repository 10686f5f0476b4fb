"""Decorators of a driver's methods that also hold for every override, so that no driver can lose them."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

Method = Callable[..., Any]
F = TypeVar("F", bound=Method)
Wrap = Callable[[Method], Method]


def wrapped_once(method: F, wrap: Wrap) -> F:
    """`wrap(method)` under the method's own name, marked so that `carry_over` finds it."""
    applied = getattr(method, "_wrapped_by", ())
    if wrap in applied:
        return method
    wrapper: Any = functools.wraps(method)(wrap(method))
    wrapper._wrapped_by = (*applied, wrap)
    return cast(F, wrapper)


def for_overrides_too(wrap: Wrap) -> Callable[[F], F]:
    """Makes such a decorator out of a function that wraps a method."""
    return lambda method: wrapped_once(method, wrap)


def carry_over(cls: type) -> None:
    """Gives each method of a new class the marked decorators that it has in any base."""
    for base in cls.__mro__[1:]:
        for name, member in vars(base).items():
            for wrap in getattr(member, "_wrapped_by", ()) if inspect.isfunction(member) else ():
                method = inspect.getattr_static(cls, name)
                if inspect.isfunction(method) and not getattr(method, "__isabstractmethod__", False):
                    wrapper = wrapped_once(method, wrap)
                    if wrapper is not method:
                        setattr(cls, name, wrapper)


def is_outermost(driver: object, method: Method) -> bool:
    """False for a method that an override has reached through super()."""
    own = getattr(type(driver), method.__name__, method)
    return inspect.unwrap(own) is inspect.unwrap(method)
