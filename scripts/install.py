"""Makes .venv with the locked libraries and this checkout, unless it is already up to date.

It needs only Python's own library, and is written so that a Python which is too old can still say so.
"""

import hashlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
LOCK = ROOT / "requirements.lock"
# Snakemake needs immutables, whose wheels end at this Python. They hold a pure-Python twin that any later one can use.
LAST_PYTHON_WITH_IMMUTABLES = (3, 13)


def venv_python(windows=os.name == "nt"):
    return VENV / "Scripts" / "python.exe" if windows else VENV / "bin" / "python"


def install():
    """Returns the environment's Python."""
    wanted = hashlib.sha256(bytes(ROOT) + LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    receipt = VENV / ".installed"
    if venv_python().exists() and receipt.exists() and receipt.read_text() == wanted:
        return venv_python()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("meltflow needs Python 3.11 or newer. Install one, and start this script with it.")
    started = time.monotonic()
    try:
        _say("Installing the libraries into .venv. That is done once, and takes a minute or two.")
        if not venv_python().exists():  # one that is there may be in use, and hold the user's own packages
            subprocess.run([sys.executable, "-m", "venv", "--without-pip", str(VENV)], check=True)
        _output("-m", "ensurepip")
        _install_libraries()
        _say("Compiling the measuring code for this computer. That takes about half a minute.")
        _pip("--no-build-isolation", "--editable", str(ROOT))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed, for the reason above. Once that is mended, start this script again.")
    receipt.write_text(wanted)
    _say(f"Installed in {time.monotonic() - started:.0f} s.")
    return venv_python()


def wait_for(command, **options):
    """Run a command to its end, and exit as it did. Ctrl+C reaches it too, and it is given time to tidy up."""
    process = subprocess.Popen([str(part) for part in command], **options)
    while True:
        try:
            sys.exit(process.wait())
        except KeyboardInterrupt:
            continue


def _install_libraries():
    lines = LOCK.read_text().splitlines()
    pins = {re.split("[=; ]", line)[0]: line for line in lines}
    if int(_output("-c", "import sys; print(sys.version_info.minor)")) > LAST_PYTHON_WITH_IMMUTABLES[1]:
        where = _output("-c", "import sysconfig; print(sysconfig.get_path('platlib'))").strip()
        older = "{}.{}".format(*LAST_PYTHON_WITH_IMMUTABLES)
        _pip("--python-version", older, "--only-binary", ":all:", "--upgrade", "--target", where, pins["immutables"])
        lines.remove(pins["immutables"])
    wanted = VENV / "wanted.txt"
    wanted.write_text("\n".join(lines))
    # uv is several times quicker than pip, but does not read pip's settings, and pip may get through where it cannot.
    mirror = re.findall(r"\.index-url='(.*)'", _output("-m", "pip", "config", "list"))
    environment = dict({"UV_DEFAULT_INDEX": mirror[0]} if mirror else {}, **os.environ)
    _pip(pins["uv"])
    uv = [str(venv_python()), "-m", "uv", "pip", "install", "--quiet", "--no-deps", "--compile-bytecode"]
    if subprocess.run([*uv, "--python", uv[0], "-r", "wanted.txt"], env=environment, cwd=VENV).returncode:
        _say("Trying again with pip, which is slower.")
        _pip("--requirement", str(wanted))


def _pip(*arguments):
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    subprocess.run([str(venv_python()), *install, *arguments], check=True)


def _output(*arguments):
    environment = dict(os.environ, PYTHONIOENCODING="utf-8")
    return subprocess.check_output([str(venv_python()), *arguments], env=environment, encoding="utf-8")


def _say(text):
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    install()
