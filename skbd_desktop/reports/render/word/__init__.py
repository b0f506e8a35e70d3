"""Word documents, for text that goes on to be edited into a protocol."""
