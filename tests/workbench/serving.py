"""A workbench in a process of its own, and a browser to look at it."""

import json
import os
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

# Chromium would otherwise try to reach its makers.
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


def chromium_path():
    return os.environ.get("WABAH_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")


def launched(playwright):
    return playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)


class Server:
    def __init__(self, folder, *arguments):
        command = [sys.executable, "-P", "-m", "wabah", "open", "--no-browser", *arguments]
        self.folder, self.process = folder, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.root = self.address[: self.address.rindex("/") + 1]
        self.origin = self.root[: self.root.index("/", 8)]

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def fetch(self, path, body=None, **headers):
        """The status and the content. A path that starts with a slash has no token."""
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request((self.origin if path[:1] == "/" else self.root) + path, content, headers)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def answer(self, path, body):
        return json.loads(self.fetch(path, body)[1].splitlines()[-1])


@contextmanager
def serving(folder, *arguments):
    server = Server(folder, *arguments)
    try:
        yield server
    finally:
        server.kill()
