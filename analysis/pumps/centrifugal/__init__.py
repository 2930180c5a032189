"""A centrifugal pump: its derived values, its choke, NPSH3 and its plots."""
