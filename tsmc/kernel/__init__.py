"""Compiled kernels that import numba only when one of them is first called.

Most kernels take series *time-major*, as an array (time, replicates). The inner loop then runs
across replicates, which vectorises without reordering any one series' arithmetic, so a result does
not depend on which replicates share a batch.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsmc.kernel import news
from tsmc.kernel.inputs import KernelSource

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

_lock = threading.RLock()


class Kernel(KernelSource):
    """A function that numba compiles on first use, caches on disk and runs without the GIL."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        super().__init__(function, **options)
        self._dispatchers: dict[bool, Any] = {}  # by whether it is called from another kernel

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatchers.get(False) or self._compiler(False))(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba looks for this attribute, which lets one kernel call another."""
        return self._compiler(True)._numba_type_

    def _compiler(self, inner: bool) -> Any:
        with news.timed(), _lock:
            if inner not in self._dispatchers:
                from tsmc.kernel.cache import cached_kernel

                self._dispatchers[inner] = cached_kernel(self.function, inner, **self.options)
            return self._dispatchers[inner]


def kernel(function: Callable[..., Any]) -> Kernel:
    """Make a function a kernel, whose arithmetic is done exactly in the order written."""
    return Kernel(function)


def reordering_kernel(function: Callable[..., Any]) -> Kernel:
    """Make a kernel whose sums along one series the compiler may reorder, to vectorise them."""
    return Kernel(function, fastmath={"reassoc", "contract"})


def inlined_kernel(function: Callable[..., Any]) -> Kernel:
    """Make a kernel that is always inlined, so that a loop that calls it can be vectorised."""
    return Kernel(function, forceinline=True)


def light_kernel(function: Callable[..., Any]) -> Kernel:
    """Make a kernel that creates no array, and so need not count the references to any."""
    return Kernel(function, _nrt=False)


def time_major(x: Array) -> Array:
    """Turn (replicates, time) into a contiguous (time, replicates).

    The engine's own arrays are already stored so, and are not copied.
    """
    return np.ascontiguousarray(x.T, dtype=np.float64)


def aligned(size: int) -> Array:
    """Return an array that starts on a cache line, so that no vector of a row straddles two."""
    array = np.empty(size + 8)
    return array[-array.ctypes.data % 64 // 8 :][:size]


def keep_arrays_on_the_heap() -> None:
    """Make large arrays cheap to allocate in this process.

    Freeing one large array teaches glibc to keep arrays up to that size on its heap. Otherwise it
    maps fresh pages for each array, and the system fills them with zeros.
    """
    np.empty(30 * 2**20, dtype=np.uint8)
