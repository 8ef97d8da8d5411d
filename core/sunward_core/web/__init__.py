"""What the cloud's pages and the reports share: views, templates, styles and charts."""
