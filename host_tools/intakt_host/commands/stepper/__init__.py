"""`intakt motor`, `intakt design commutator` and `intakt design cam`."""
