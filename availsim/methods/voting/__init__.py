"""Exact answers for voted groups: units that all run, may fail in several modes, and are tested by the calendar."""
