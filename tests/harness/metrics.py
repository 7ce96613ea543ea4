"""A NameNode's /metrics."""

import re

from harness.webhdfs import WebHdfs

SAMPLE = re.compile(r"^(\w+)(?:\{(.*)\})? (\S+)$", re.MULTILINE)
LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')


class Metrics:
    """One scrape."""

    def __init__(self, cluster):
        response = WebHdfs(cluster).send("GET", "/metrics")
        assert response.status == 200, response.body
        assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
        self.page = response.body
        text = self.page.decode()
        self.types = dict(re.findall(r"^# TYPE (\w+) (\w+)$", text, re.MULTILINE))
        self.samples = [
            (name, dict(LABEL.findall(labels)), float(value))
            for name, labels, value in SAMPLE.findall(text)
        ]

    def sum(self, name, **labels):
        """Of the samples that have those labels, of which there must be one."""
        values = [
            value
            for found_name, found_labels, value in self.samples
            if found_name == name and labels.items() <= found_labels.items()
        ]
        assert values, f"there is no {name} with {labels}"
        return sum(values)

    def counters(self):
        return {
            (name, *labels.values()): value
            for name, labels, value in self.samples
            if self.types[name] == "counter"
        }
