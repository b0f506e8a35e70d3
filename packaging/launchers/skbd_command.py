"""What the frozen `skbd` program runs."""

import sys

from skbd_desktop.cli import main

if sys.argv[1:] == ["--read-isolated"]:
    from skbd_desktop.formats.tabular.isolated import serve

    serve()
else:
    sys.exit(main())
