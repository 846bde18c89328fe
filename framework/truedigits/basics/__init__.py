"""What every layer shares: errors, array names, statuses and digit counts."""
