"""What stands behind `tasks.common.compiled`: the cache, and a first use without compiling."""
