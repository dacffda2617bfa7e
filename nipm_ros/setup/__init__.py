"""Help with a new robot: `draft` writes a config for `nipm init`, and `review` warns for `nipm check`."""
