"""`intakt study`."""
