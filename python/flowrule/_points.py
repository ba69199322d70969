"""The update of many points, by the library that solvers load."""

from __future__ import annotations

import ctypes
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._command import Error
from ._values import seconds

Array = NDArray[np.float64]


@cache
def routine() -> Any:
    """`flowrule_update_points`. ctypes releases the GIL around it."""
    path = next(path for path in Path(__file__).parent.iterdir() if path.suffix in (".so", ".dylib", ".dll"))
    function, array, size = ctypes.CDLL(str(path)).flowrule_update_points, ctypes.c_void_p, ctypes.c_size_t
    function.argtypes = [array, size, size, array, ctypes.c_double, *[array] * 4, size, array, array, array, size]
    return function


def given(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """It is copied only if it has another type, shape or order."""
    try:
        if np.asarray(values).dtype.kind in "mMc" or np.ma.is_masked(values):
            raise TypeError
        return np.ascontiguousarray(np.broadcast_to(np.asarray(values, dtype=float), shape))
    except (TypeError, ValueError):
        raise Error(f"{name} must be numbers that fit the shape {shape}") from None


def update(
    props: Array,
    strain_increment: ArrayLike,
    stress: Array,
    state: Array,
    duration: float,
    temperatures: tuple[ArrayLike | None, ArrayLike | None],
    tangent: Array | None,
) -> Array:
    points, size = np.shape(stress)[:-1], np.shape(state)[-1:] or (0,)
    if np.shape(strain_increment)[-1:] != (6,):
        raise Error("the last axis of strain_increment must have its 6 components")
    strain = given("strain_increment", strain_increment, (*points, 6))
    start, end = (None if one is None else given("a temperature", one, points) for one in temperatures)
    # The library writes by columns.
    columns = np.empty((*points, 6, 6)) if tangent is None else tangent.swapaxes(-1, -2)
    outputs = [("stress", stress, (6,)), ("state", state, size), ("tangent", columns, (6, 6))]
    for i, (name, array, own) in enumerate(outputs):
        if not (isinstance(array, np.ndarray) and array.dtype == np.float64 and array.flags.carray):
            raise Error(f"{name} is changed in place, so it must be an array as `virgin` or `update` gives it")
        if array.shape != points + own:
            raise Error(f"{name} has the shape {array.shape}, and not {points + own}")
        if any(np.may_share_memory(array, other) for other in [strain, *(earlier[1] for earlier in outputs[:i])]):
            raise Error(f"{name} shares its memory with another argument")
    statuses, message = np.empty(points, dtype=np.intc), ctypes.create_string_buffer(512)
    arguments = [
        props,
        props.size,
        statuses.size,
        strain,
        float(seconds(duration)),
        start,
        end,
        stress,
        state,
        size[0],
        columns,
        statuses,
    ]
    if routine()(*(x.ctypes.data if isinstance(x, np.ndarray) else x for x in arguments), message, len(message)):
        failed = np.argwhere(statuses)
        raise Error(
            f"{len(failed)} points failed, first {failed[0].tolist()}: {message.value.decode(errors='replace')}"
        )
    return columns.swapaxes(-1, -2)
