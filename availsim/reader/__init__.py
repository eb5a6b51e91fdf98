"""YAML and spreadsheets to a validated Plant. Every value keeps its place in the user's file."""
