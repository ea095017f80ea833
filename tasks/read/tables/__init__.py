"""Text, JSON, Parquet and arrays behind one interface: named columns, a batch at a time."""
