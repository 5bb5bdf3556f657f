"""Other people's problems and optimisers. They need the `rivals` extra."""
