"""The node that serves /solve_hlsp and /solve_ik."""
