"""Control decides what the battery should do, and explains it."""
