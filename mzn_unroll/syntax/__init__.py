"""Source files, tokens and a tree with spans."""
