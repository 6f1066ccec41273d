"""Results as files: tables, plots and sweeps."""
