"""The values of NumPy and of data frames, as the command reads them."""

from __future__ import annotations

import datetime
import numbers
import operator
from typing import Any

import numpy as np


def is_missing(value: Any) -> bool:
    """None, NaN and NaT; and a masked entry and pandas' NA, which are neither equal nor unequal to themselves."""
    is_itself = operator.eq(value, value)
    return value is None or not isinstance(is_itself, (bool, np.bool_)) or not is_itself


def seconds(value: Any) -> Any:
    """A span of time in seconds. Anything else is returned as it is."""
    value = value.to_timedelta64() if hasattr(value, "to_timedelta64") else value
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if getattr(getattr(value, "dtype", None), "kind", "") != "m":
        return value
    if np.datetime_data(value.dtype)[0] in ("generic", "Y", "M"):
        raise TypeError(f"{value.dtype} has no fixed length in seconds")
    return value / np.timedelta64(1, "s")


def cells(column: Any) -> list[str]:
    """A column as text. Times are written as a clock's, so that no unit in the heading applies to them."""
    values = list(np.ma.ravel(column) if np.ma.isMaskedArray(column) else np.ravel(column))
    present = [value for value in values if not is_missing(value)]

    def all_are(*kinds: type) -> bool:
        return all(isinstance(value, kinds) for value in present)

    if present and all_are(datetime.date, np.datetime64, datetime.timedelta, np.timedelta64):
        # Python subtracts the readings of two clocks in one zone, and so misses a change to summer time.
        moments = [one.astimezone(datetime.timezone.utc) if getattr(one, "tzinfo", None) else one for one in present]
        first = min(moments)
        origin = first if not isinstance(first, (datetime.timedelta, np.timedelta64)) or seconds(first) < 0 else None
        texts = [clock(seconds(one if origin is None else one - origin)) for one in moments]
    else:
        texts = [text(value) for value in present]
    rest = iter(texts)
    return ["" if is_missing(value) else next(rest) for value in values]


def clock(time: float) -> str:
    minutes, second = divmod(round(time * 1e9), 60 * 10**9)
    return f"{minutes // 60}:{minutes % 60:02}:{second // 10**9:02}.{second % 10**9:09}"


def text(value: Any) -> str:
    if isinstance(value, (str, bytes, datetime.time)):
        return " ".join((value.decode(errors="replace") if isinstance(value, bytes) else str(value)).split())
    if isinstance(value, (bool, np.bool_)):
        return str(int(value))
    if not isinstance(value, numbers.Number) or isinstance(value, (complex, np.complexfloating, np.timedelta64)):
        raise TypeError(f"a {type(value).__name__} is no real number")
    return str(value) if isinstance(value, numbers.Integral) else repr(float(value))  # type: ignore[arg-type]
