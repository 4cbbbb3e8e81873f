"""A scratch folder that stands for the root of a Debian machine, in which the commands of docs/deployment.md run."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager

from tests.deployment import systemctl
from tests.product import ADMIN_PASSWORD, LOOPBACK, ROOT, free_port, wait_for
from tests.tls import Authority

FILES = ROOT / "docs/deployment"
HOST = "archives.test"
_SYSTEM_FOLDERS = re.compile(r"(?<![\w.$/])(?=/(?:etc|opt|root|usr|var)/)")


def commands_under(title):
    """The `sh` blocks of one section of the page."""
    section = re.split(r"^#+ ", (ROOT / "docs/deployment.md").read_text(), flags=re.MULTILINE)
    [text] = [text for text in section if text.startswith(f"{title}\n")]
    return re.findall(r"```sh\n(.*?)```", text, re.DOTALL)


class Machine:
    def __init__(self, product):
        self.product, self.root, self.port = product, product.folder / "machine", free_port()
        self.units, self.backups = self.root / "etc/systemd/system", self.root / "var/backups/vitamadmin"
        self.settings, self.mailbox = self.root / "etc/vitamadmin/environment", self.root / "mailbox"
        self.nginx_configuration = self.root / "etc/nginx/conf.d/vitamadmin.conf"
        self.authority = Authority(product.folder)
        self._env = {name: value for name, value in product.env.items() if not name.startswith("VITAMADMIN_")}
        self._env |= {"PATH": f"{self.root}/usr/local/sbin:{self.root}/bin:/usr/bin:/bin"}
        self._env |= {"DJANGO_SUPERUSER_PASSWORD": ADMIN_PASSWORD}
        if database := product.env.get("VITAMADMIN_DATABASE_URL"):
            self._env["VITAMADMIN_DATABASE_URL"] = database
        product.home = self.root / "var/lib/vitamadmin"
        product.env["VITAMADMIN_HOME"] = str(product.home)
        self._lay_out()

    def _lay_out(self):
        for folder in ("etc/systemd/system", "etc/nginx/conf.d", "etc/nullmailer", "root", "docs/deployment"):
            (self.root / folder).mkdir(parents=True)
        for file in FILES.iterdir():
            (self.root / "docs/deployment" / file.name).write_text(self._moved(file.read_text()))
        shutil.copy(self.authority.server.certificate, self.root / "root/server.crt")
        shutil.copy(self.authority.server.key, self.root / "root/server.key")
        stand_ins = {
            "opt/vitamadmin/bin/vitamadmin": f'exec {shlex.join(self.product.command)} "$@"',
            "opt/vitamadmin/bin/pip": "",
            "bin/adduser": "",
            "bin/nginx": "",
            "bin/runuser": 'test "$1 $2 $3" = "-u vitamadmin --" && shift 3 && exec "$@"',
            "bin/systemctl": f'exec {shlex.quote(sys.executable)} {shlex.quote(systemctl.__file__)} {self.units} "$@"',
            "usr/sbin/sendmail": f'(echo "To: $*"; cat) >> {self.mailbox}',
        }
        for path, script in stand_ins.items():
            (file := self.root / path).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(f"#!/bin/sh\n{script}\n")
            file.chmod(0o755)

    def _moved(self, text):
        """Into the scratch folder, onto a free port, and for whoever runs the tests."""
        assert not re.search(r"(?<=[\s='\">])/(?!etc/|opt/|root/|usr/|var/|tmp|proc)\w", text), text
        text = re.sub(r"(?<=[ :])8000\b", str(self.port), text).replace("-o vitamadmin -g vitamadmin ", "")
        return _SYSTEM_FOLDERS.sub(str(self.root), text)

    def shell(self, commands, status=0):
        """What they print."""
        done = subprocess.run(
            ["sh", "-ec", self._moved(commands)], env=self._env, cwd=self.root, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr

    def set_up(self, *, starts=True):
        name, files, first_start = commands_under("Set up the service")
        self.shell(name.replace("archives.example.org", HOST) + files)
        if starts:
            self.shell(first_start.replace("createsuperuser", "createsuperuser --noinput"))

    def set(self, name, value):
        with self.settings.open("a") as file:
            file.write(f"{name}='{value}'\n")

    def night(self, status=0):
        return self.shell("systemctl start vitamadmin-nightly", status)

    def good_backups(self):
        return sorted(path.stem for path in self.backups.glob("*Z.zip"))

    @contextmanager
    def serving(self):
        log = self.root / "journal"
        with log.open("wb") as file:
            server = systemctl.start(
                systemctl.directives(self.units, "vitamadmin"), self._env, stdout=file, stderr=file
            )

        def ready():
            assert server.poll() is None, log.read_text()
            try:
                LOOPBACK.open(f"http://127.0.0.1:{self.port}/health", timeout=5).close()
            except OSError:
                return False
            return True

        try:
            wait_for(ready, 120)
            yield
        finally:
            server.terminate()
            server.wait(30)
        assert server.returncode == 0, "systemd would take a stop for a failure"
        assert "Mot de passe :" not in log.read_text().replace("\xa0", " ")
