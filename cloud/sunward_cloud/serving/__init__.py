"""The API and the pages share these: the backend, access, sites and request parameters."""
