"""A model in a solver: converting its deck, solving it, jumping over its cycles, and reading its results."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import numpy as np

from ._command import Error, framed, operand, scratch
from ._material import Material
from ._points import Array

File = Union[str, "os.PathLike[str]"]


@dataclass(frozen=True, repr=False)
class Results:
    """What a run has found. A notebook shows its report."""

    #: The keys of `summary.json`.
    summary: dict[str, Any]
    #: The columns of `fields.csv`: an array over the points for each name. What is not known is NaN.
    fields: dict[str, Array]
    #: The columns of `cycles.csv`.
    cycles: dict[str, Array]
    #: The report, as a page.
    html: str

    @property
    def verdict(self) -> str | None:
        verdict: str | None = self.summary["verdict"]
        return verdict

    def __repr__(self) -> str:
        return "\n".join(self.summary["findings"])

    def _repr_html_(self) -> str:
        return framed(self.html)


def columns(path: Path) -> dict[str, Array]:
    with path.open() as lines:
        names = lines.readline().strip().split(",")
        cells = (float(cell or "nan") for line in lines for cell in line.rstrip().split(","))
        values = np.fromiter(cells, float).reshape(-1, len(names))
    numbered = ("cycle", "element", "point", "node")
    return {name: own.astype(int if name in numbered else float) for name, own in zip(names, values.T)}


def assessed(command: str, file: File, output: File | None, options: Mapping[str, Any]) -> Results:
    with scratch() as files:
        folder = files.folder if output is None else Path(output)
        said = files.call(command, operand(file), output=folder, **options)
        if "There is no report: " in said:
            raise Error(said.strip())
        return Results(
            json.loads((folder / "summary.json").read_bytes()),
            columns(folder / "fields.csv"),
            columns(folder / "cycles.csv"),
            (folder / "report.html").read_text(encoding="utf-8"),
        )


def convert(
    deck: File,
    output: File,
    host: str = "calculix",
    material: Mapping[str, Material | File] | None = None,
    check: bool | int = False,
    **options: Any,
) -> str:
    """Writes `deck` with cards as `output`, and returns what it did. `material` replaces materials by their names."""
    with scratch() as files:
        given = {
            name: files.write(f"material-{i}.toml", own._text) if isinstance(own, Material) else own
            for i, (name, own) in enumerate((material or {}).items(), 1)
        }
        return files.call("convert", operand(deck), output=output, host=host, material=given, check=check, **options)


def solve(deck: File, output: File | None = None, **options: Any) -> Results:
    """Solves a deck in CalculiX, whose files appear beside it. The report's files go to `output`, as the command's do."""
    path = Path(deck)
    return assessed("solve", deck, output or path.with_name(f"{path.stem}-results"), options)


def results(file: File, output: File | None = None, **options: Any) -> Results:
    """Assesses the `.dat` or `.frd` file of a run. Its files are kept only if a folder is given as `output`."""
    return assessed("results", file, output, options)


def jump(deck: File, steps: tuple[int, int] | int | str, cycles: int, output: File, **options: Any) -> Results:
    """Repeats the `steps` of a deck, such as `(2, 3)`, up to cycle `cycles`. A run in the folder `output` goes on."""
    span = "-".join(map(str, steps)) if isinstance(steps, (tuple, list)) else steps
    return assessed("jump", deck, output, {"steps": span, "cycles": cycles, **options})
