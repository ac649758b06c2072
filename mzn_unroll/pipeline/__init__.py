"""Which passes run, and what is reported?"""
