"""Compiles a loop over a `range` to one counter and one comparison.

Numba's own loop has two counters, and steps them only while it goes on. LLVM seldom sees through that.
The kernels' loops make a handful of turns, so the leftovers cost as much as the work inside them.
"""

from typing import Any

from numba import types
from numba.core.cpu import CPUContext
from numba.core.imputils import RefType, iternext_impl


@iternext_impl(RefType.UNTRACKED)
def _next_in_range(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    loop = context.make_helper(builder, signature.args[0], arguments[0])
    counter = builder.load(loop.iter)
    rising = builder.icmp_signed(">", loop.step, loop.step.type(0))
    below, above = (builder.icmp_signed(order, counter, loop.stop) for order in "<>")
    result.set_valid(builder.select(rising, below, above))
    result.yield_(counter)
    builder.store(builder.add(counter, loop.step, flags=["nsw"]), loop.iter)


class _PlainLoops(CPUContext):
    def get_function(self, function: Any, signature: Any, *rest: Any, **keywords: Any) -> Any:
        if function == "iternext" and signature.args == (types.range_iter64_type,):
            return lambda builder, arguments: _next_in_range(self, builder, signature, arguments)
        return super().get_function(function, signature, *rest, **keywords)


def with_plain_loops(context: Any) -> Any:
    """A copy of Numba's target context. Other users of Numba in the process keep the original."""
    copy = context.subtarget()
    copy.__class__ = _PlainLoops
    return copy
