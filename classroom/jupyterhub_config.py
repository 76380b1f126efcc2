"""A hub for one course on one machine. docs/classroom.md says how to set it up."""

import os
import sys
from pathlib import Path

c = get_config()  # type: ignore[name-defined]  # noqa: F821

COURSE = Path(__file__).resolve().parent


def roster(name: str) -> set[str]:
    """The account names in a file, one to a line; `#` starts a comment."""
    lines = (COURSE / name).read_text(encoding="utf-8").splitlines()
    return {line.partition("#")[0].strip() for line in lines} - {""}


# Passwords pass through here, so the hub is reached only through a web server that adds HTTPS.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

c.Authenticator.allowed_users = roster("students.txt")
c.Authenticator.admin_users = roster("instructors.txt")
# Otherwise a student who is taken off the roster could still log in.
c.Authenticator.allow_existing_users = False

c.Spawner.cmd = ["/bin/sh", str(COURSE / "start-server.sh")]
c.Spawner.environment = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"}
c.Spawner.default_url = "/lab/tree/course"
# A whole class logs in during the same minute.
c.Spawner.http_timeout = 120
