"""Many flights or solves: shared among workers, recorded as they end, and summed up."""
