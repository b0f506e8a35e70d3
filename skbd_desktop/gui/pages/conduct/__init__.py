"""The Conduct page, and the dialogs in which patients and decisions are entered."""
