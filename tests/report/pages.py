"""Writes a report from stated tables, and reads figures back out of it."""

import csv
import io
import re
from urllib.parse import unquote

from tasks.report.queries.selection import SessionFilter
from tasks.report.site import write_pages
from tasks.report.study.design import Grouping


def write(tables, out, by=(), references=(), **filters):
    write_pages(tables.connect(), out, SessionFilter(**filters), Grouping(by, references))
    return (out / "index.html").read_text("utf-8")


def tiles(html):
    return dict(re.findall(r'data-figure="(\w+)">([^<]*)', html))


def downloads(html, name):
    """Give the rows of each CSV of that name."""
    links = re.findall(rf'download="{name}.csv" href="data:[^,]*,([^"]*)"', html)
    return [list(csv.DictReader(io.StringIO(unquote(link), newline=""))) for link in links]
