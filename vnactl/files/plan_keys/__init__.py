"""The keys of a plan, one group to a file. docs/plans.md describes each."""
