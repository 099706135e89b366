"""The parts of a brain, for those who still look for them here."""

from jaxtdp.neuro._maps.parts import SurfacePart

__all__ = ["SurfacePart"]
