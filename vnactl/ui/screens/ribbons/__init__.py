"""The rows of controls that the live view's menu opens, one at a time."""
