"""What the report asks of the lake."""
