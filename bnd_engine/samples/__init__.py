"""The studies that come with the product: Japan, the town and the paper's random instances."""
