"""What goes wrong around Wabah: interrupts, disks, other processes, and inherited settings."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
from concurrent.futures.process import BrokenProcessPool
from unittest import mock

import pytest
from cli.shell import wabah_command

from wabah._report import compose
from wabah._report.folder import Folder

DECAY = '[compartments]\nx = 1 "a\x1b[2Jb"\n[parameters]\nk = 0.1\n[flows]\nx -> : k*x\n'


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "decay.wabah").write_text(DECAY)


def run(*more):
    return wabah_command("run", "decay.wabah", "-o", "out", "--jobs", "1", *more)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_a_part(part):
    return mock.patch.dict(compose.OUTLINE, {"fit": (compose.OUTLINE["fit"][0], (part,))})


def swallowing(results):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    return []


def disguising(results):
    swallowing(results)
    raise RuntimeError("Error in Function::call")


@pytest.mark.parametrize("part", [swallowing, disguising])
def test_an_interrupt_that_a_library_hides_still_stops_and_leaves_the_old_report(part, tmp_path):
    assert run().status == 0
    before = contents(tmp_path / "out")
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with with_a_part(part):
            done = run("--set", "k=0.2")
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert (done.status, done.err) == (130, "Stopped.\n") and contents(tmp_path / "out") == before


def test_a_killed_worker_is_not_called_a_fault_in_wabah():
    with with_a_part(mock.Mock(side_effect=BrokenProcessPool())):
        done = run()
    assert done.status == 3 and "stopped from outside" in done.err and "fault in Wabah" not in done.err


def test_a_disk_that_fills_halfway_leaves_the_old_report(tmp_path):
    assert run().status == 0
    before = contents(tmp_path / "out")
    writes = [mock.DEFAULT] * 3 + [OSError(errno.ENOSPC, "No space left on device")]
    with mock.patch("pathlib.Path.write_bytes", side_effect=writes):
        done = run("--set", "k=0.2")
    assert done.status == 2 and "No space left" in done.err and contents(tmp_path / "out") == before


def test_a_folder_that_cannot_be_written_is_found_before_the_work():
    part = mock.Mock(return_value=[])
    with with_a_part(part), mock.patch("os.open", side_effect=PermissionError(errno.EROFS, "Read-only file system")):
        done = run()
    assert done.status == 2 and "Read-only" in done.err and not part.called


def test_the_slower_of_two_runs_replaces_the_report_of_the_faster(tmp_path):
    slower, faster = Folder(tmp_path / "out"), Folder(tmp_path / "out")
    slower.refuse_foreign(["report.html"])
    faster.write({"report.html": b"first", "other.csv": b"1"})
    slower.write({"report.html": b"second"})
    assert [path.read_bytes() for path in (tmp_path / "out").glob("[!.]*")] == [b"second"]


def test_escape_sequences_in_a_label_reach_neither_terminal_nor_table(tmp_path):
    shown = [run(), wabah_command("check", "decay.wabah"), wabah_command("simulate", "decay.wabah", "--set", "\x1b=1")]
    assert not any("\x1b" in done.out + done.err for done in shown)
    tables = contents(tmp_path / "out" / "tables").values()
    assert any(b"[2Jb" in table for table in tables) and not any(b"\x1b" in table for table in tables)


def test_a_report_in_a_folder_with_spaces_and_accents_under_a_notebooks_backend(tmp_path):
    folder = tmp_path / "Tesis José" / "β 2"
    folder.mkdir(parents=True)
    text = DECAY + "x -> : u*x\n[controls]\nu in [0, 1]\n[objective]\nminimize integral(x + u)\nburden = integral(x)\n"
    (folder / "déjà vu.wabah").write_text(text)
    settings = {"MPLBACKEND": "module://matplotlib_inline.absent", "WABAH_CACHE": str(folder / "caché")}
    command = [sys.executable, "-m", "wabah", "run", "déjà vu.wabah"]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, input=b"", timeout=300)
    assert done.returncode == 0 and b"Exception" not in done.stderr
    assert "IPOPT" in (folder / "déjà vu" / "report.html").read_text(encoding="utf-8")
    assert (folder / "déjà vu" / "figures" / "control-plan.png").exists() and any((folder / "caché").iterdir())
