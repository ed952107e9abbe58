"""What the variable metric bundle methods share: cuts, their aggregate and the line search.

May import: _core, _cuts.
"""

# The constants of Vlček and Lukšan's line search and locality measure, which the papers on the
# limited memory method refer to.
SEARCH_OPTIONS = {
    "descent_parameter": 1e-4,  # c_L
    "null_step_parameter": 0.25,  # c_R
    "locality_parameter": None,  # c_A = c_L
    "bracket_parameter": None,  # c_T = 2 c_L
    "min_step_size": 1e-10,  # t_min
    "distance_exponent": 2.0,  # omega
}
