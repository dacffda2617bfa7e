"""The tables that the kernels share."""

from ...compiling.frames import FRAME_WIDTH
from ...compiling.jit import Indices, Table, Vector
from ...compiling.record import SharedRecord, floats, integers, opener

#: The columns of a gap: the distance, the normal from the first solid to the second, a point on that line.
DISTANCE, NORMAL, POINT, GAP_WIDTH = 0, 1, 4, 7
#: The columns of a simplex's corner: a point of each solid in that solid's frame, and from one to the other.
ON_FIRST, ON_SECOND, ACROSS, CORNER_WIDTH = 0, 3, 6, 9
#: A simplex keeps up to three corners, and a fourth is tried.
CORNERS = 3


class SolidPairs(SharedRecord):
    """Solids, and the pairs of them that are watched.

    A solid is the hull of its vertices, swept by a disc in its xy plane and by a ball. So a sphere has one
    vertex, and a capsule or a cylinder two.
    """

    joints: Indices = integers("solids")
    mounts: Table = floats("solids", FRAME_WIDTH)  # on the joint
    radii: Vector = floats("solids")  # of a ball about the origin that holds the solid
    discs: Vector = floats("solids")
    balls: Vector = floats("solids")
    first_vertex: Indices = integers("solids")
    vertices: Table = floats("vertices", 3)
    edges: Indices = integers("vertices", 2)  # from where to where a vertex's neighbours are listed
    neighbours: Indices = integers("neighbours")
    pairs: Indices = integers("pairs", 2)

    poses: Table = floats("solids", FRAME_WIDTH)  # in the world
    moved: Vector = floats("solids")  # a bound on how far any point went when the solids were last placed
    at_least: Vector = floats("pairs")  # a bound on the distance
    gaps: Table = floats("pairs", GAP_WIDTH)  # current for the nearest pairs only
    nearest: Indices = integers("pairs")  # the first `found` count, nearest first
    found: int
    order: Indices = integers("pairs")  # in which a search goes through the pairs that may be near
    touching: Indices = integers("pairs")  # those whose distance a search left open

    # Where each pair's last query ended, and its next one starts.
    kept_sizes: Indices = integers("pairs")
    kept_corners: Table = floats("all corners", ACROSS)
    kept_vertices: Indices = integers("pairs", 2)
    # The query under way. Its nearest point is the sum of `weights` times the first `size` corners.
    simplex: Table = floats(CORNERS + 1, CORNER_WIDTH)
    weights: Vector = floats(CORNERS + 1)
    size: int


class Rows(SharedRecord):
    """The rows of a distance task. Each has two probes: its second solid a moment later, and earlier."""

    parents: Indices = integers("joints")
    columns: Indices = integers("joints", 3)  # a joint's first among the twists, its first in v, and how many
    owners: Indices = integers("nv")  # the joint of each entry of v
    margins: Vector = floats("pairs")  # where a pair is to keep less than the task's margin

    pairs: Indices = integers("rows")  # -1 for a free row
    wrenches: Table = floats("rows", 6)  # a unit force along the normal; zero for a free row
    relative: Table = floats("six a row", "nv")  # the Jacobian of the second solid's twist less the first's
    rates: Vector = floats("rows")  # of the distances
    steps: Vector = floats("rows")  # the probes' moment in seconds, or 0 for a row without probes
    probes: Table = floats("probes", FRAME_WIDTH)
    probed: Vector = floats("probes")  # their distances


open_solids, open_rows = opener(SolidPairs), opener(Rows)
