"""The compiled functions that Python calls."""

import functools
from typing import Any, NamedTuple

from ...compiling.signatures import compiled_as_annotated, unchecked
from . import checks, dynamics, leads, line, linear, observers, rows, second_order, servos, state


class Kernels(NamedTuple):
    write_rows: Any = rows.write_rows
    review_rows: Any = rows.review_rows
    sum_up_level: Any = second_order.sum_up_level
    second_order_rows: Any = second_order.second_order_rows
    task_forces: Any = line.task_forces
    contact_columns: Any = dynamics.contact_columns
    take_terms: Any = dynamics.take_terms
    bearing_forces: Any = dynamics.bearing_forces
    scaled_rows: Any = dynamics.scaled_rows
    least_norm: Any = linear.least_norm
    filter_velocities: Any = observers.filter_velocities
    observe_disturbance: Any = observers.observe_disturbance
    split_leads: Any = servos.split_leads
    limit_leads: Any = leads.limit_leads
    step_positions: Any = leads.step_positions
    advance_reference: Any = leads.advance_reference
    limit_reference: Any = leads.limit_reference
    least_moved: Any = observers.least_moved
    first_stuck: Any = observers.first_stuck
    take_joints: Any = state.take_joints
    assemble: Any = state.assemble
    first_implausible: Any = checks.first_implausible
    clamp_finite: Any = checks.clamp_finite


@functools.cache
def kernels() -> Kernels:
    """Compiles them, or loads them from the cache, on the first call. Making a Controller does that."""
    return Kernels(*(unchecked(compiled_as_annotated(function)) for function in Kernels()))
