"""AnnData objects, known by what they offer, so that the package need not be installed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from jaxtdp._resampling.tiles import Tiled


@runtime_checkable
class AnnData(Protocol):
    @property
    def obs(self) -> pd.DataFrame: ...

    @property
    def layers(self) -> Mapping[str, Any]: ...

    def to_df(self, layer: str | None = None) -> pd.DataFrame: ...


@runtime_checkable
class _Stored(AnnData, Protocol):
    """One that shows its matrix as it is stored."""

    X: Any
    var: pd.DataFrame


def values_of(data: AnnData, layer: str | None, in_tiles: bool) -> pd.DataFrame | Tiled:
    """With the names of the samples and of the variables. Tiles spare a dense copy."""
    if layer is not None and layer not in data.layers:
        known = ", ".join(repr(name) for name in data.layers if name is not None) or "none"
        raise ValueError(f"data has no layer {layer!r}; it has {known}")
    if not (in_tiles and isinstance(data, _Stored)):
        return data.to_df(layer)
    tiled = Tiled.of(data.X if layer is None else data.layers[layer])
    return replace(tiled, samples=data.obs.index, variables=tuple(data.var.index))
