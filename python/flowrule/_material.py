"""A material."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._command import Error, document, scratch
from ._points import Array, update


class Material:
    """A checked material, from the keys of a material file: `Material("chaboche", E=2e5, nu=0.3, yield_stress=250)`."""

    #: The PROPS of its card.
    props: Array
    #: The names of its state variables.
    state_names: list[str]

    def __init__(self, model: str, **constants: Any) -> None:
        self._take(document({"model": model, **constants}).encode(), "material.toml")

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Material:
        """From a material file, or the name of a built-in material."""
        path, material = Path(source), cls.__new__(cls)
        if path.is_file():
            material._take(path.read_bytes(), path.name)
        elif path.suffix:
            raise Error(f"{path}: there is no such file")
        else:
            with scratch() as files:
                material._take(files.call("materials", source).encode(), f"{path.name}.toml")
        return material

    def _take(self, text: bytes, name: str) -> None:
        self._text = text
        with scratch() as files:
            card = json.loads(files.call("card", files.write(name, text), host="json"))
        self.props, self.state_names = np.array(card["props"], dtype=float), card["statev"]
        self.props.flags.writeable = False

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes its material file. It replaces only another material file, and only once it is whole."""
        old = Path(path).read_bytes().replace(b"\0", b"") if Path(path).is_file() else b""
        if old.strip() and (not re.search(rb"(?m)^\W*model\W*=", old) or b"[[test]]" in old):
            raise Error(f"{path}: this file exists, and does not hold a material file, so it is not overwritten")
        new = Path(path).with_name(f".{Path(path).name}.{os.getpid()}")
        new.write_bytes(self._text)
        new.replace(path)

    def card(self, host: str, name: str = "MATERIAL", **options: Any) -> str:
        """Its lines for a solver's input, with the options of `flowrule card`."""
        with scratch() as files:
            return files.call("card", files.write("material.toml", self._text), host=host, name=name, **options)

    def virgin(self, *shape: int) -> tuple[Array, Array]:
        """The stress and the state of points that were never loaded, for `update`."""
        return np.zeros((*shape, 6)), np.zeros((*shape, len(self.state_names)))

    def update(
        self,
        strain_increment: ArrayLike,
        stress: Array,
        state: Array,
        duration: float,
        temperature: ArrayLike | None = None,
        end_temperature: ArrayLike | None = None,
        tangent: Array | None = None,
    ) -> Array:
        """Takes points over one increment, changing `stress` and `state` in place, and returns their tangents.

        The last axis has the components 11 22 33 12 13 23, with engineering shears. `tangent[..., i, j]` is the
        derivative of stress i by strain j; one that was returned before may be given, to be filled again. Other threads
        run meanwhile. If points fail, they are unchanged, the others are updated, and `Error` is raised.
        """
        temperatures = (temperature, temperature if end_temperature is None else end_temperature)
        return update(self.props, strain_increment, stress, state, duration, temperatures, tangent)

    def __repr__(self) -> str:
        return self._text.decode(errors="replace")
