"""A builder for each kind of document, and the parts that they share."""
