"""The cloud's pages, the agent's panel and the reports share these views, templates and charts."""
