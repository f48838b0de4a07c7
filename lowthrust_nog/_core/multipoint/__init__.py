"""The multipoint boundary-value problem: phases of flight, joined by any conditions.

`problem` states it, `phases` propagates its phases, `system` has its necessary conditions with
their Jacobian, and `second_order` tests a solution. The solver's `interior_point` solves it.
"""
