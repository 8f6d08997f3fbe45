"""What every method shares: input checks, random streams, threads and result types."""
