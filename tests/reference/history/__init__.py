"""One random life of a plant. The state is changed in place, and all that follows from it is worked out afresh."""
