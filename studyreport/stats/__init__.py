"""Tests and models: arrays in, a frozen `Result` out. docs/statistics.md lists them.

The first group is the reference, and arrays hold no NaN. Where the data cannot answer, a test's result has a `reason`.

Examples
--------
>>> from studyreport.stats.means import welch
>>> welch([1, 1], [2, 2]).reason
'the values do not vary within any group'
"""
