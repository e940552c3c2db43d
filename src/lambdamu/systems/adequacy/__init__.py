"""Whether generation can meet the load.

`supply` turns the units into a `capacity_table`, which meets the `load` in `risk`, or in `areas`
where ties join several.
"""
