"""Asks a running panel for a page, its state and a report, and uploads a log. Any status but 200 is a failure."""

import json
import sys
import urllib.request

_FILES = {"rig": '[channels.p]\nunit = "bar"', "log": "time,p\n2024-03-15 09:30:00,1.5\n2024-03-15 09:30:01,1.6\n"}
_PART = '--edge\r\nContent-Disposition: form-data; name="{0}"; filename="{0}.txt"\r\n\r\n{1}\r\n'


def ask(path, body=None):
    request = urllib.request.Request(sys.argv[1] + path, body, {"Content-Type": "multipart/form-data; boundary=edge"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as reply:
        return reply.read()


assert b"alarm-banner" in ask("") and b"editor-body" in ask("_dash-dependencies")
assert json.loads(ask("api/live"))["values"]["margin"] is not None
assert b"Test report" in ask("api/runs/1/report?format=html")
upload = "".join(_PART.format(*file) for file in _FILES.items()) + "--edge--\r\n"
assert "2 rows" in json.loads(ask("api/import", upload.encode("ascii")))["message"]
