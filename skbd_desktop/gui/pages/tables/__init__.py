"""The Decision table page, and the grid that the Design page shares."""
