"""The recursion with no band, for an m so small that log-factorials keep their digits.

One program serves every m below its size, and follows any jump or steep end.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxtdp.kernels._dense import clear_by_level
from jaxtdp.kernels._masses import TINY, Chance, hazards


def _log_choices(size: int) -> np.ndarray:
    """[n, i]: log C(n, i), which is −inf for i > n."""
    choices = np.array([[math.comb(n, i) for i in range(size)] for n in range(size)], float)
    return np.log(choices, out=np.full_like(choices, -np.inf), where=choices > 0)


def every_clear(null_cdf: jax.Array, alt_cdf: jax.Array, m: jax.Array) -> jax.Array:
    """Q[k, b] as `[L, L]`, from the CDFs at the levels 0..L, for an m below L."""
    size = len(null_cdf) - 1
    counts, log_choices = jnp.arange(size), _log_choices(size)

    def staying(chance: Chance) -> jax.Array:
        gone = counts[:, None] - counts
        return jnp.exp(log_choices + gone * jnp.log(chance.p + TINY) + counts * chance.log_q)

    return clear_by_level(staying, hazards(null_cdf), hazards(alt_cdf), m)
