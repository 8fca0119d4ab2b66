"""GMNS networks: a folder of tables, put in the plain model's terms."""
