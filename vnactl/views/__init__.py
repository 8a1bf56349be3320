"""Each chart, table and read-out, described once as data, for the front ends to draw."""
