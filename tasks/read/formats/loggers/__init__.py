"""Research loggers: Axivity, ActiGraph, GENEActiv, Xsens and Shimmer. See docs/loggers.md."""
