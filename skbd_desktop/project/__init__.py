"""The trial file: an audit trail in SQLite, the state that it adds up to, and the actions that add to it."""
