"""Running units of work, on threads or on a cluster, within the machine's means."""
