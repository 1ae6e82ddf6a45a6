"""Running tasks on threads and MPI ranks."""
