"""The one engine that arranges keyed statistics as a table."""
