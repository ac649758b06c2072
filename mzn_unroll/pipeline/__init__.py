"""Decides what to do with each loop, does it, and reports."""
