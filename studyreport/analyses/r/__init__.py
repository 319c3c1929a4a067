"""What a kind needs to write its recipe in R, for `audit --recheck`."""
