"""Runs within Code_Aster, and tells whether the command that is under way can cut its present increment."""

import sys
from bisect import bisect
from typing import Any

CAN, FIXED, TOO_OFTEN = 1, 2, 3


def list_of_times() -> Any:
    """That of the innermost command that has one. A macro command calls others."""
    frame: Any = sys._getframe()
    while frame.f_code.co_name != "run_" or not frame.f_locals.get("keywords", {}).get("INCREMENT"):
        frame = frame.f_back
    increment = frame.f_locals["keywords"]["INCREMENT"]
    return (increment[0] if isinstance(increment, (list, tuple)) else increment)["LIST_INST"]


def answer(start: float, duration: float) -> int:
    """Raises an exception if Code_Aster is not as expected."""
    times = list_of_times()
    if type(times).__name__ == "ListOfFloats":
        return FIXED
    stepper = times.stepper
    events = {type(action.event).__name__: action for action in reversed(stepper._actions)}
    if not type(events["Error"]).__name__.endswith("Split"):
        return FIXED
    if "MaximumNbOfSteps" in events and events["MaximumNbOfSteps"].event._value < stepper.maxNbSteps:
        return TOO_OFTEN
    # The automatic method cuts into four, when it has no residuals to go by.
    pieces = [getattr(action, "_nbSubSteps", 4) for action in stepper._actions if hasattr(action, "_minStep")]
    least = max(stepper._minStep, 1e-9 * abs(start), 1e-10, events["Error"]._minStep)
    # The depth follows from the length, so all ranks agree on it. One level is left to the solver.
    after = bisect(stepper._times, start + duration / 2)
    whole = stepper._times[after] - stepper._times[max(after - 1, 0)] or float("inf")
    is_shallow = whole / duration < 1.001 * min(pieces) ** (min(stepper._maxLevel, 12) - 2)
    return CAN if is_shallow and duration / max(pieces) ** 2 > least else TOO_OFTEN
