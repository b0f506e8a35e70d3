"""What all of the window rests on: the open trial, background work, the theme and preferences."""
