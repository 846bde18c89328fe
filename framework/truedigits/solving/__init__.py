"""The entry points, which put the stages of a solve in order."""
