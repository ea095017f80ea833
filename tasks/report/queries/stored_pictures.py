from tasks.report.queries.stored_sessions import source_digests
from tasks.report.queries.stored_sessions import stored_signals as stored_pictures

__all__ = ["source_digests", "stored_pictures"]
