"""Playing a recording back: by question and answer, or byte for byte."""
