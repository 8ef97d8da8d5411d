"""Finding what is wrong with a plant. Pure functions of measurements: no store, no clock."""
