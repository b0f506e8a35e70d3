"""View models: what the window, the command and the documents show, composed once for all three."""
