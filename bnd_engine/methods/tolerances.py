"""When two costs count as equal. Both numbers are shares of the cost."""

# What rounding can add to a sum of floating-point costs.
ROUNDING = 1e-12

# A design is proven to be the best once a lower bound is this close to its routing cost.
PROVEN_GAP = 1e-9
