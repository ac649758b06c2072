"""How is an edit written, and traced back to the source?"""
