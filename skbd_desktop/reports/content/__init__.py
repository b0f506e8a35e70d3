"""A document as data, and the choices that a user makes about one."""
