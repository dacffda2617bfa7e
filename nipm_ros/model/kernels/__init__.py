"""The compiled arithmetic of distances between solids. Preparing a collision task loads it."""

from ...compiling.signatures import loader
from . import rows, search

search_kernels = loader(search.place, search.find_nearest, search.rank)
row_kernels = loader(rows.write_rows, rows.write_drifts, rows.add_bending, rows.add_curvature)
