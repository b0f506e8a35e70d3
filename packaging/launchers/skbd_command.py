"""What the frozen `skbd` program runs."""

import sys

from skbd_desktop.cli import main

sys.exit(main())
