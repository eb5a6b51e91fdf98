"""How the capacities of subsystems combine into the plant's."""
