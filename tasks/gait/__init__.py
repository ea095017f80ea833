"""Give each counted step of a leg its measures. docs/gait.md has the method and its accuracy."""
