"""The lake: Parquet writes, the upload ledger and the DuckDB catalogue."""
