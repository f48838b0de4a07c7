"""A tour: legs of flight that are joined by gravity assists, flybys and stays.

`itinerary` states it, `assists` has the conditions of an assist, `statement` makes it a
multipoint problem, and `path` is the solved tour. `corners` and `limits` have what the
`Operations` add to that problem.
"""
