"""Parts of a page or a dialog that more than one of them shows."""
