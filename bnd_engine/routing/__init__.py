"""Shortest paths, kept current as projects come and go.

``graph`` turns a problem into the graph that is solved, and ``contraction`` shrinks it.
``operations`` lists what a method may ask of a kernel. The kernels are ``numpy_kernel``,
``numba_trees`` and ``numba_table``, and ``free_flow`` picks one. ``paths`` routes from scratch.
"""
