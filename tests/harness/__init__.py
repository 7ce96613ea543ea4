"""What the cluster and interop suites share. docs/testing.md shows how to use it."""
