"""The arithmetic of a cycle, compiled. Start reading at `table.py` and `rows.py`.

A cycle starts with cold caches, where each small NumPy operation costs more than a whole kernel.
"""

from ...compiling.signatures import loader
from . import dynamics, leads, line, linear, observers, rows, second_order, state

kernels = loader(
    rows.write_rows,
    rows.review_rows,
    second_order.sum_up_level,
    second_order.second_order_rows,
    line.task_forces,
    dynamics.contact_columns,
    dynamics.take_terms,
    dynamics.bearing_forces,
    dynamics.scaled_rows,
    linear.least_norm,
    observers.filter_velocities,
    observers.observe_disturbance,
    leads.split_leads,
    leads.limit_leads,
    leads.step_positions,
    leads.advance_reference,
    leads.limit_reference,
    observers.least_moved,
    observers.first_stuck,
    state.take_joints,
    state.assemble,
    state.first_implausible,
    state.clamp_finite,
    checked=False,
)
