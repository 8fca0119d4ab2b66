"""Barriers, banned turns and streets for access only, built into the graph itself.

The solver sees nodes and arcs, as ever, so every method and question keeps these rules without
knowing of them. A junction may become several nodes, and a piece may have several copies.
"""
