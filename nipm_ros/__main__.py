"""`python -m nipm_ros` is the `nipm` command."""

import sys

from nipm_ros.cli import main

sys.exit(main())
