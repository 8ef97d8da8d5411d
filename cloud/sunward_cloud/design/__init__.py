"""Plant design. Each study is a function of a request, and gives a view of its result.

`catalog.STUDIES` turns each into a command, an API route and a form. A `request.py` imports nothing
heavy, and this file imports nothing.
"""
