"""Runs the `flowrule` command, which does all the work but the update of points."""

from __future__ import annotations

import html
import json
import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ._values import cells, seconds


class Error(Exception):
    """What the command or the library refused, with the place and the cure."""


class FlowruleWarning(UserWarning):
    """A warning of the command."""


@cache
def program() -> Path:
    """The command that came with this package, whatever is on the path."""
    name = "flowrule.exe" if os.name == "nt" else "flowrule"
    recorded = [Path(file.locate()) for file in metadata.files("flowrule") or [] if file.name == name]
    for path in [Path(__file__).parent.parent / "bin" / name, *recorded]:
        if path.is_file():
            return path
    raise Error("the flowrule command is not where pip put it: install the package again")


def toml(value: Any) -> str:
    """A value as TOML, in one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        raise Error("a date cannot stand for a number: give a time in seconds, or as a timedelta")
    value = seconds(value)
    if hasattr(value, "tolist"):
        return toml(value.tolist())
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def document(keys: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {toml(value)}\n" for key, value in keys.items() if value is not None)


def flags(options: Mapping[str, Any]) -> Iterator[str]:
    """Keywords as the command's options: `fix={"nu": 0.3}` is `--fix=nu=0.3`, and a list repeats its option."""
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, Mapping):
            pairs = [f"{name}={spelled(item)}" for name, item in value.items()]
            value = ",".join(pairs) if key == "handbook" else pairs
        if key == "viscous" and value is not None:
            value = str(value).lower()
        for item in value if isinstance(value, (list, tuple)) else [value]:
            if item is not None and item is not False:
                yield flag if item is True else f"{flag}={item}"


def spelled(value: Any) -> str:
    """A pair is a range, whose ends may be None."""
    return (
        ":".join("" if end is None else str(end) for end in value) if isinstance(value, (list, tuple)) else str(value)
    )


def operand(file: str | os.PathLike[str]) -> Path:
    """A path that cannot be taken for an option."""
    return Path(file).absolute() if str(file).startswith("-") else Path(file)


def framed(page: str) -> str:
    """For a notebook: in a frame, so that the page's style does not become the notebook's."""
    return f'<iframe srcdoc="{html.escape(page)}" style="width:100%;height:700px;border:0"></iframe>'


class Scratch:
    """A folder for the files of one command."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def write(self, name: str, text: str | bytes) -> Path:
        path = self.folder / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    def table(self, name: str, table: Any) -> Path:
        """A file as it is; or a mapping of headings to arrays, a data frame or a structured array, as a file."""
        if isinstance(table, (str, os.PathLike)):
            return operand(table)
        headings = getattr(getattr(table, "dtype", None), "names", None) or getattr(table, "columns", None)
        if headings is None and not isinstance(table, Mapping):
            raise Error(f"{name} must be a file, a data frame, or a mapping of headings to arrays")
        headings = list(table if headings is None else headings)
        columns = []
        for key in headings:
            try:
                columns.append(cells(table[key]))
            except TypeError as error:
                raise Error(f"the column `{key}` of {name} cannot be read: {error}. Give numbers or times") from None
        length = max(map(len, columns), default=0)
        if any(len(column) not in (1, length) for column in columns):
            raise Error(f"the columns of {name} differ in length")
        rows = [headings, *zip(*(column * length if len(column) == 1 else column for column in columns))]
        return self.write(f"{name}.csv", "".join("\t".join(map(str, row)) + "\n" for row in rows))

    def call(self, *arguments: Any, **options: Any) -> str:
        """The command's standard output. An interrupt ends it, and is raised here."""
        line = [str(program()), *map(str, arguments), *flags(options)]
        done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        said = "\n" + done.stderr.decode(errors="replace").replace(f"{self.folder}{os.sep}", "")
        told, failed, error = said.partition("\nerror: ")
        for warning in told.split("\nwarning: ")[1:]:
            warnings.warn(warning.split("\nnote: ")[0].strip(), FlowruleWarning, stacklevel=3)
        if done.returncode != 0:
            raise Error(
                error.split("\nUsage:")[0].strip() if failed else f"the command ended with {done.returncode}{said}"
            )
        return done.stdout.decode().replace(f"{self.folder}{os.sep}", "")


@contextmanager
def scratch() -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="flowrule-") as folder:
        yield Scratch(folder)
