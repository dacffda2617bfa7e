"""NumPy archives of plain arrays, never pickles, in which problems and recordings are kept.

Format 1 holds `A` (m, n), `lower` and `upper` (m), `level_sizes` and `format_version`. With one more leading
axis on the first three, the file is a sequence of problems. A file with no version is format 1.

It imports no Numba, so that the process that writes recordings stays small.
"""

from .files import FORMAT_VERSION, PROBLEM_KEYS, as_sequence, read, require_keys, require_version, write

__all__ = [
    "FORMAT_VERSION",
    "PROBLEM_KEYS",
    "as_sequence",
    "read",
    "require_keys",
    "require_version",
    "write",
]
