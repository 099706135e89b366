"""How host functions run JAX: in float64, with few shapes, across the local devices."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax
import numpy as np

_P = ParamSpec("_P")
_T = TypeVar("_T")

# On the band's small arrays these halve both compile time and run time. Other backends ignore them.
_CPU_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_prefer_vector_width": 512}
_LANES_PER_ACCELERATOR = 32


def in_float64(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run a host function with JAX's defaults and x64 on, and leave the user's flags alone."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with (
            jax.enable_x64(True),
            jax.numpy_rank_promotion("allow"),
            jax.numpy_dtype_promotion("standard"),
        ):
            return function(*args, **kwargs)

    return wrapper


@functools.cache
def _options() -> dict[str, Any]:
    try:
        jax.jit(lambda x: x, compiler_options=_CPU_OPTIONS).lower(0).compile()
    except jax.errors.JaxRuntimeError:  # an XLA that no longer knows one of them
        return {}
    return _CPU_OPTIONS


@functools.cache
def compiled(function: Callable, **options: Any) -> Callable:
    """`jax.jit` for a function that the host calls directly, made once."""
    return jax.jit(function, compiler_options=_options(), **options)


def padded(values: np.ndarray) -> np.ndarray:
    """Repeat the last entry up to one of a few lengths, so that nearby sizes compile once."""
    length = values.shape[-1]
    target = 128
    while target < length:
        target *= 4 if target < 2048 else 2
    return values[..., np.minimum(np.arange(target), length - 1)]


def lane_count() -> int:
    """How many members of a batch go through one vmapped call."""
    per_device = 1 if jax.default_backend() == "cpu" else _LANES_PER_ACCELERATOR
    return jax.local_device_count() * per_device


def sharded(batch: np.ndarray) -> Any:
    """Split the leading axis over the local devices, if there are several and it divides."""
    count = jax.local_device_count()
    if count == 1 or len(batch) % count:
        return batch
    mesh = jax.sharding.Mesh(np.array(jax.local_devices()), "batch")
    return jax.device_put(batch, jax.NamedSharding(mesh, jax.P("batch")))
