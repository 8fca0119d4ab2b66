"""User equilibrium, and its cost kept current as projects come and go.

``congested`` is what the methods use. It asks ``equilibrium`` to solve on a ``network``, by one of
two kernels: ``numpy_kernel``, or ``numba_kernel``, whose algorithm is in ``gradient_projection``.
"""
