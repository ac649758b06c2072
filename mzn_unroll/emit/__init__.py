"""Guards and lists, as edits on spans of the source."""
