"""The event loop, and the rules of a plant unit by unit.

Every function here is compiled by Numba, and also runs as it stands. So it keeps to what both allow: numbers, the
records of `records.py`, loops, and no recursion. A record is named by its number in its table, and -1 is none.
"""
