"""Workers: threads, processes and other machines."""
