"""The largest inputs that are accepted. All are well above what a real bench produces."""

MAX_FILE_BYTES = 128 * 2**20
"""Room for a two-port sweep of MAX_POINTS at full precision."""
MAX_TOML_CHARACTERS = 2**22
MAX_KIT_CHARACTERS = 2**25
"""Of another program's kit, which may hold measured standards."""
MAX_POINTS = 500_000
MAX_REPEATS = 100_000
MAX_FILE_HZ = 1e13
"""No analyzer reaches this, so a file that does has named the wrong unit."""
