"""How host functions run JAX: in float64, with few shapes, across the local devices."""

import contextlib
import functools
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxtdp._support.arrays import Array
from jaxtdp._support.tracers import is_traced, traced_error

_P = ParamSpec("_P")
_T = TypeVar("_T")

# On the band's small arrays these halve both compile time and run time. Other backends ignore them.
_CPU_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_prefer_vector_width": 512}
_LANES_PER_ACCELERATOR = 32
# Lanes to a CPU device. They share each call's overhead, at the price of compiling again.
_LANES_PER_CPU = 8
# The recursion, which is sequential, cannot keep more than this many others busy.
_MAX_THREADS = 4


def in_float64(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run a host function with JAX's defaults and x64 on, and leave the user's flags alone."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with (
            jax.enable_x64(True),
            jax.numpy_rank_promotion("allow"),
            jax.numpy_dtype_promotion("standard"),
            # Constant arguments are fine inside a user's jit, provided that nothing is staged.
            contextlib.nullcontext() if is_traced(args, kwargs) else jax.core.eval_context(),
            _without_mesh(),
        ):
            return function(*args, **kwargs)

    return wrapper


def _without_mesh() -> contextlib.AbstractContextManager:
    """Batches are split over a mesh of the package's own, which would clash with the user's."""
    if jax.sharding.get_abstract_mesh().empty:
        return contextlib.nullcontext()
    return jax.set_mesh(None)


def host_function(instead: str) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """`in_float64` for a public function, which answers traced arguments with its counterpart."""

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        on_host = in_float64(function)

        @functools.wraps(function)
        def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            if is_traced(args, kwargs):
                raise traced_error(function.__name__, instead)
            return on_host(*args, **kwargs)

        return wrapper

    return decorate


@functools.cache
def _options() -> dict[str, int]:
    try:
        jax.jit(lambda x: x, compiler_options=_CPU_OPTIONS).lower(0).compile()
    except jax.errors.JaxRuntimeError:  # an XLA that no longer knows one of them
        return {}
    return _CPU_OPTIONS


def compiled_afresh(function: Callable, *, lightly: bool = False, **options: Any) -> Callable:
    """`jax.jit` for a function that the host calls directly. Nothing else holds on to it.

    On a CPU, a long program that spends its time in matrix products is best optimised `lightly`.
    """
    effort = {"xla_backend_optimization_level": 1} if lightly else {}
    return jax.jit(function, compiler_options=_options() | effort, **options)


@functools.cache
def compiled(function: Callable, **options: Any) -> Callable:
    """The same, made once and kept."""
    return compiled_afresh(function, **options)


def _chosen_device() -> jax.Device | str | None:
    """What `jax.default_device` names: a device, a platform or None."""
    # JAX adds its options to `config` at run time, so a type checker knows none of them.
    return jax.config.jax_default_device  # type: ignore[attr-defined]


def devices_in_use() -> tuple[jax.Device, ...]:
    """The one device that the user chose, or else all the local ones of the platform."""
    chosen = _chosen_device()
    return (chosen,) if isinstance(chosen, jax.Device) else tuple(jax.local_devices(backend=chosen))


def in_threads(function: Callable[..., _T], jobs: Iterable[tuple]) -> Iterator[_T]:
    """`starmap` in a few threads, in order, with only a few results in hand at a time."""
    workers = min(os.cpu_count() or 1, _MAX_THREADS)
    device = _chosen_device()

    @in_float64
    def work(*job: object) -> _T:
        # JAX's settings belong to a thread, so each worker makes them again.
        with jax.default_device(device):
            return function(*job)

    with ThreadPoolExecutor(workers) as pool:
        running: deque[Future[_T]] = deque()
        for job in jobs:
            running.append(pool.submit(work, *job))
            if len(running) > workers:
                yield running.popleft().result()
        for future in running:
            yield future.result()


def on_devices(function: Callable[..., _T], jobs: Iterable[tuple]) -> Iterator[_T]:
    """`in_threads`, with the jobs dealt out to the devices."""
    devices = devices_in_use()
    if len(devices) == 1:
        return in_threads(function, jobs)

    def work(device: jax.Device, job: tuple) -> _T:
        with jax.default_device(device):
            return function(*job)

    return in_threads(work, zip(itertools.cycle(devices), jobs))


def padded(values: np.ndarray) -> np.ndarray:
    """Repeat the last entry up to one of a few lengths, so that nearby sizes compile once."""
    length = values.shape[-1]
    target = 128
    while target < length:
        target *= 4 if target < 2048 else 2
    return values[..., np.minimum(np.arange(target), length - 1)]


def device_count() -> int:
    return len(devices_in_use())


def lane_count(batched: bool = False) -> int:
    """How many members go through one vmapped call. A CPU takes several only if `batched`."""
    devices = devices_in_use()
    if devices[0].platform != "cpu":
        return len(devices) * _LANES_PER_ACCELERATOR
    if batched:
        return len(devices) * _LANES_PER_CPU
    return len(devices)


def sharded(batch: Array) -> Array:
    """Split the leading axis over the local devices, if there are several and it divides."""
    devices = devices_in_use()
    if len(batch) == 1 or len(batch) % len(devices) or len(devices) == 1:
        return batch
    mesh = jax.sharding.Mesh(np.array(devices), "batch")
    return jax.device_put(batch, jax.NamedSharding(mesh, jax.P("batch")))


def over_lanes(function: Callable[..., _T], in_turn: bool, wanted: jax.Array, *lanes: object) -> _T:
    """`vmap` inside a compiled function, or else a loop, which suits a CPU.

    The loop spends nothing on the lanes that are not `wanted`, and gives zeros for them.
    """
    if not in_turn:
        return jax.vmap(function)(*lanes)
    if len(wanted) == 1:
        return jax.lax.map(lambda lane: function(*lane), lanes)
    traced_once = jax.jit(function)

    def nothing(*lane: object) -> _T:
        shapes = jax.eval_shape(traced_once, *lane)
        return jax.tree.map(lambda own: jnp.zeros(own.shape, own.dtype), shapes)

    return jax.lax.map(
        lambda lane: jax.lax.cond(lane[0], traced_once, nothing, *lane[1:]), (wanted, *lanes)
    )


def map_lanes(
    function: Callable[..., _T], devices: tuple[jax.Device, ...], wanted: jax.Array, *lanes: object
) -> _T:
    """`over_lanes` on several `devices`, whose number divides that of the lanes."""

    def own_share(lanes: tuple) -> _T:
        return over_lanes(function, devices[0].platform == "cpu", *lanes)

    lanes = wanted, *lanes
    if len(devices) == 1:
        return own_share(lanes)
    # Each device gets its share of the wanted lanes.
    dealt = jnp.argsort(~wanted).reshape(-1, len(devices)).T.ravel()
    mesh, split = jax.sharding.Mesh(np.array(devices), "batch"), jax.P("batch")
    shares = jax.shard_map(own_share, mesh=mesh, in_specs=split, out_specs=split, check_vma=False)
    results = shares(jax.tree.map(lambda part: jnp.asarray(part)[dealt], lanes))
    return jax.tree.map(lambda part: part[dealt.argsort()], results)
