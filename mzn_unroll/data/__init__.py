"""What are the values?"""
