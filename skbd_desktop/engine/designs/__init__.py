"""The named designs, each a recipe of pieces, and the `Design` that is assembled from one."""
