"""A fit to tests."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from ._command import framed, scratch
from ._material import Material


@dataclass(frozen=True)
class Constant:
    value: float
    #: Its 95 % interval, if it was fitted. An open end is None.
    interval: tuple[float | None, float | None] | None
    #: Fitted, Undetermined, AtBound, Fixed, Assumed, Estimated or Unreliable.
    standing: str


@dataclass(frozen=True, repr=False)
class Fit:
    """What a fit found. A notebook shows its report."""

    material: Material
    #: By name, such as "C[1]"; with series at several temperatures, such as "C[1] at 600".
    constants: dict[str, Constant]
    #: The root mean square of each test's misfit, as a share of its peak; of its worst channel, if it has several.
    misfits: dict[str, float]
    warnings: list[str]
    text: str
    #: The report, as a page.
    html: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return framed(self.html)


def fit(*tests: Any, predict: Any = (), start: Any = None, **options: Any) -> Fit:
    """Fits a `model` to tests, with the options of `flowrule fit`.

    A test is a file, a data frame, or a mapping of headings to arrays. Those in `predict` are set aside.
    """

    def each(given: Any) -> list[Any]:
        return [test for one in given for test in each(one)] if isinstance(given, (list, tuple)) else [given]

    with scratch() as files:
        paths = [files.table(f"test-{i}", test) for i, test in enumerate(each(tests), 1)]
        aside = [files.table(f"predicted-{i}", test) for i, test in enumerate(each(predict), 1)]
        start = files.write("start.toml", start._text) if isinstance(start, Material) else start
        material, page, findings = (files.folder / f"fitted.{ending}" for ending in ("toml", "html", "json"))
        text = files.call("fit", *paths, predict=aside, start=start, output=material, json=findings, **options)
        found = json.loads(findings.read_bytes())
        constants: dict[str, Constant] = {}
        misfits: dict[str, float] = {}
        for series in found["series"]:
            at = "" if series["temperature"] is None else f" at {series['temperature']:g}"
            for one in series["constants"]:
                interval = one["interval"] and tuple(one["interval"])
                constants[one["name"] + at] = Constant(one["value"], interval, one["standing"])
            for test in series["tests"]:
                misfit = float("inf") if test["misfit"] is None else test["misfit"]
                misfits[test["name"]] = max(misfit, misfits.get(test["name"], 0.0))
        report = page.read_text(encoding="utf-8")
        return Fit(Material.load(material), constants, misfits, found["warnings"], text.rpartition("Wrote ")[0], report)
