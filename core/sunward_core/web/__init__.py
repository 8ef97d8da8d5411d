"""What the cloud's pages, the agent's panel and the reports share: views, templates and charts."""
