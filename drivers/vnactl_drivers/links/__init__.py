"""From an address to a stream of bytes: ports, adapters, locks and recordings."""
