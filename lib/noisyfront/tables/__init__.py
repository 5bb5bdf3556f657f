"""A user's table, from a file or a frame to the numbers of its finished runs."""
