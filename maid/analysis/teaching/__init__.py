"""The working behind a solve: Algorithm 1 type by type, and rolled-back decision trees."""
