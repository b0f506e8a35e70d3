"""The Meeting page: the trial as slides for a safety board."""
