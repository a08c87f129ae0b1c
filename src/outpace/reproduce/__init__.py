"""Each paper's figures from this engine, and its claims checked against them."""

PAPERS = ("sico", "workplace", "simaen", "networkdetect", "testing-sir")
