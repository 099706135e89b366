"""Notice values that JAX is tracing, without importing JAX."""

import sys
from typing import Any


def is_traced(*values: Any) -> bool:
    """Whether `jit`, `vmap` or `grad` is tracing any part of these values."""
    if (jax := sys.modules.get("jax")) is None:
        return False
    leaves = jax.tree.leaves(values)
    # A user's own alternative is one leaf, whatever its fields hold.
    fields = (field for leaf in leaves if hasattr(leaf, "cdf") for field in _fields(leaf))
    return any(isinstance(one, jax.core.Tracer) for one in (*leaves, *fields))


def _fields(value: object) -> list[Any]:
    return list(getattr(value, "__dict__", {}).values())


def refuse_traced(name: str, instead: str, *values: Any) -> None:
    if is_traced(*values):
        raise ValueError(
            f"{name} runs on the host, so jit, vmap and grad cannot trace its arguments; use "
            f"{instead}"
        )
