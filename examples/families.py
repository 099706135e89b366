"""A family of one's own: a straight line at β = 0, and steep at the end, like Hochberg's, at 1."""

import jaxtdp


def thresholds(i, m, scale, beta):
    return scale * (i / m) / (m + 1 - i) ** beta


hochberg = jaxtdp.Family("hochberg", thresholds, {"lambda": (0, 1), "beta": (0, 1)})
