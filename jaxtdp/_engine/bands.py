"""Windows in the form that traced code takes: one shape for every block."""

import numpy as np

from jaxtdp._engine.certify import certified_passes
from jaxtdp._engine.plan import arrivals_followed, fitting_shapes
from jaxtdp._engine.sweep import LawBlock
from jaxtdp._engine.windows import LEVELS, Windows, find_windows
from jaxtdp.kernels._banded import Band, BandShape

# Each count of arrivals is unrolled, so compile time grows with their number.
_MAX_ARRIVALS = 64


class _Discard:
    """A sink for a pass of which only the certificate is wanted."""

    def append(self, piece: LawBlock) -> None:
        pass


def band_shape(m: int, needs: np.ndarray, fine: bool) -> BandShape:
    """The least shape that holds `[..., 3]` depths, widths and spreads."""
    depth, width, spread = fitting_shapes(needs.reshape(-1, 3).max(axis=0), fine).tolist()
    return BandShape(m, LEVELS, depth, arrivals_followed(depth), width, spread)


def bands_of(windows: Windows, shape: BandShape) -> Band:
    """A band for each lane, stacked. Spare room goes to both sides, for vectors nearby."""
    spare = np.maximum([shape.width, shape.spread] - windows.needs[..., 1:], 0) // 2
    lowest = np.stack([windows.false[:, 0], windows.rejected[:, 0]], axis=-1)
    # A block with no rows may have any window.
    lowest = np.where(windows.needs[..., 1:] > 0, np.maximum(lowest - spare, 0), 0)
    levels = np.broadcast_to(LEVELS * np.arange(lowest.shape[1]), lowest.shape[:2])
    corners = np.concatenate([levels[..., None], lowest], axis=-1)
    return Band(corners[:, ::-1], windows.rows.transpose(0, 2, 1)[:, ::-1], shape)


def certified_band(null: np.ndarray, alt: np.ndarray, budget: float, dropped: float) -> Band:
    """One band for `[members, m]` pairs of CDFs, and for those between them."""
    widening, jumps = np.zeros(len(null), int), False
    depths = []
    for done in certified_passes(null, alt, lambda _: _Discard(), budget, dropped):
        widening[done.member] = done.widening
        jumps = jumps or any(block.jumps.any() for block in done.sweep.blocks)
        depths += [block.depth for block in done.sweep.blocks]
    windows = find_windows(null, alt, dropped, widening, hull=True)
    shape = band_shape(null.shape[1], np.maximum(windows.needs, [max(depths), 0, 0]), fine=True)
    if jumps:
        if shape.depth > _MAX_ARRIVALS:
            raise ValueError(
                "this critical vector jumps too far for a traced band; use value_and_gradient, "
                "or the dense kernels.rejection_pmf"
            )
        shape = shape._replace(arrivals=shape.depth - 1)
    stacked = bands_of(windows, shape)
    return Band(np.asarray(stacked._corners)[0], np.asarray(stacked._rows)[0], shape)
