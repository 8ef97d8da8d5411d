"""Views are pure functions from a site's records to what a page shows.

Times in a view carry the site's UTC offset, so a browser needs neither a clock nor a time zone.
None is a missing value. Texts are in the present language, as plain strings that can be encoded.
"""
