"""Where series and site records are kept."""
