"""A real `derive app` for the tests, in a folder of theirs."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from urllib.parse import urlencode, urlsplit

from tests.helpers import ROOT


class Served:
    def __init__(self, folder, process):
        self.folder, self.process = folder, process
        self.address = process.stdout.readline().split()[-1]
        self.port, self.token = urlsplit(self.address).port, self.address.split("token=")[1]

    def request(self, method, target, body=None, headers=None):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)) as connection:
            connection.request(method, target, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def api(self, route, data=None, headers=None, **query):
        """The status and the JSON of a route. With `data` it is a POST, and a job gives the list of its messages."""
        body = data if isinstance(data, bytes | None) else json.dumps(data)
        target = f"/{self.token}/api/{route}?{urlencode(query)}"
        headers = {"Content-Type": "application/json", **(headers or {})}
        status, content, _ = self.request("GET" if data is None else "POST", target, body, headers)
        is_job = route.startswith("jobs/") and status == 200
        return status, list(map(json.loads, content.splitlines())) if is_job else json.loads(content)

    def job(self, name, **asked):
        """All that a job yielded as one dictionary, with its `problems` and `remarks` as text."""
        _, messages = self.api(f"jobs/{name}", asked)
        found = {key: value for message in messages for key, value in message.get("part", {}).items()}
        problems = " ".join(problem["message"] for problem in messages[-1].get("problems", []))
        return found | {"problems": problems, "remarks": " ".join(x["remark"] for x in messages if "remark" in x)}


@contextmanager
def serving(folder, *arguments):
    command = [sys.executable, "-P", "-m", "derive", "app", *arguments, "--no-browser"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(folder, process)
        finally:
            process.kill()
