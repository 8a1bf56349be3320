"""Pure maths on arrays. Nothing here reads, writes or prints."""
