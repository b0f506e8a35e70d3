"""What surrounds the pages: the window, the start page, files and help."""
