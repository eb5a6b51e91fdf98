"""Turns a plant into the tables that the kernel works on."""
