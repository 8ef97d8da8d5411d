"""One file to a change of the schema. A released file is never edited."""
