"""A plant as plain, frozen data, and the measures that can be asked of it. It knows no parser."""
