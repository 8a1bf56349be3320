"""The FieldFox simulator."""
