"""What the frozen `skbd-desktop` program runs."""

import sys

from skbd_desktop.gui import main

sys.exit(main())
