"""Whether the solver's hot loops are vector code, and how near they come to the arithmetic peak."""

import re
import time

import numba
import numpy as np

from nipm_ros.compiling.jit import OPTIONS
from nipm_ros.compiling.lanes import LANES, lane_sum, splat
from nipm_ros.solver.kernels.dense import WORD, add_tile, combine, multiply, subtract_outer

ROWS, COLUMNS = 128, 56  # about a humanoid's interior-point problem in torque mode
REPEATS = 2000


def _peak(matrix, vector, out, work):
    """Independent multiply-adds on registers alone."""
    a, b, c, d = splat(vector[0]), splat(vector[1]), splat(vector[2]), splat(vector[3])
    e, f, factor = splat(vector[4]), splat(vector[5]), splat(vector[6])
    for _ in range(REPEATS * 100):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
        d, e, f = d * factor + factor, e * factor + factor, f * factor + factor
    work[0] = lane_sum(a + b + c + d + e + f)


def _gram(matrix, vector, out, work):
    for _ in range(REPEATS):
        for first in range(0, ROWS, WORD):
            for i in range(0, COLUMNS, LANES):
                for k in range(i, COLUMNS, LANES):
                    add_tile(matrix, first, -1, vector, i, k, out)


def _multiply(matrix, vector, out, work):
    for _ in range(REPEATS):
        multiply(matrix, 0, ROWS, vector, 0, COLUMNS, work)


def _combine(matrix, vector, out, work):
    for _ in range(REPEATS):
        combine(matrix, 0, ROWS, vector, 0, COLUMNS, work)


def _update(matrix, vector, out, work):
    for _ in range(REPEATS):
        subtract_outer(matrix, 0, ROWS, vector, vector, 0, COLUMNS)


# With the multiply-adds that one repeat executes. The Gram matrix's diagonal blocks are done whole.
LOOPS = {
    "peak": (_peak, 100 * 6 * LANES),
    "Gram matrix": (_gram, ROWS * COLUMNS * (COLUMNS + LANES) // 2),
    "matrix times vector": (_multiply, ROWS * COLUMNS),
    "vector times matrix": (_combine, ROWS * COLUMNS),
    "rank-one update": (_update, ROWS * COLUMNS),
}


def _on_a_cache_line(*shape):
    memory = np.full(np.prod(shape) + LANES, 1e-3)
    return memory[-memory.ctypes.data % 64 // 8 :][: np.prod(shape)].reshape(shape)


def report():
    arrays = [_on_a_cache_line(*shape) for shape in ((ROWS, COLUMNS), (ROWS,), (COLUMNS, COLUMNS), (ROWS,))]
    loops = {name: numba.njit(function, **OPTIONS) for name, (function, _) in LOOPS.items()}
    seconds = dict.fromkeys(loops, np.inf)
    for _ in range(30):
        for name, loop in loops.items():
            began = time.perf_counter()
            loop(*arrays)
            seconds[name] = min(seconds[name], time.perf_counter() - began)
    rates = {name: 2 * REPEATS * work / seconds[name] for name, (_, work) in LOOPS.items()}
    print(f"\nHot loops on {ROWS} x {COLUMNS}\n")
    print("| loop | GFLOP/s | of peak | x86 multiply-adds: vector, scalar |\n|---|--:|--:|--:|")
    for name, loop in loops.items():
        kinds = re.findall(r"vfn?m(?:add|sub)\d+([ps])d", loop.inspect_asm(loop.signatures[0]))
        counts = f"{kinds.count('p')}, {kinds.count('s')}"
        print(f"| {name} | {rates[name] / 1e9:.1f} | {rates[name] / rates['peak']:.0%} | {counts} |")
