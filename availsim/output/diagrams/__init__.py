"""Block diagrams and transition diagrams."""
