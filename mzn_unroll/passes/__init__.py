"""The rewrites, one to a file or folder."""
