"""From the kernel to each measure as N/D."""
