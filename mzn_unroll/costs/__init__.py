"""What will MiniZinc spend on this loop, as it is and as rewritten?"""
