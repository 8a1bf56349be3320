"""Networks in, Networks out. Nothing here knows of files, runs or instruments."""
