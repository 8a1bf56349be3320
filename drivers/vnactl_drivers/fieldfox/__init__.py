"""The Keysight/Agilent FieldFox in NA mode, over SCPI."""
