"""The twin of the FieldFox."""
