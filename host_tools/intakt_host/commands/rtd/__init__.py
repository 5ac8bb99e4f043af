"""`intakt design rtd`."""
