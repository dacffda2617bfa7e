"""Flight recordings: the ring buffer, the process that writes it out, the files and their replay.

The writer process imports this package, so importing it must load neither the solver nor Pinocchio.
"""
