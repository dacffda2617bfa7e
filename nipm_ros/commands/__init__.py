"""The subcommands of `nipm`, one module each; `nipm_ros.cli` says what a module defines."""
