"""A run that cannot finish says why, leaves no file behind, and keeps the old output."""

import io
import os
import resource
import signal
import subprocess
import zipfile

import pytest

HEADER = b"id,text\n"
# Uncompressed, their XML outgrows what is held in memory.
ROWS = b"".join(b"%d,%d\n" % (n, n * 7919) for n in range(150_000))
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def start(binary, tmp_path):
    """Starts a run beside an old out.xlsx, which must be all that is there afterwards."""
    (tmp_path / "out.xlsx").write_bytes(b"old")

    def run(*args, temporary=tmp_path, disk=resource.RLIM_INFINITY):
        def prepare():
            # A test run in the background inherits some of these as ignored.
            for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXFSZ):
                signal.signal(ending, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_FSIZE, (disk, disk))

        command = [binary, "render", "--compression", "none", *args]
        environment = os.environ | {"TMPDIR": str(temporary)}
        return subprocess.Popen(command, cwd=tmp_path, env=environment, preexec_fn=prepare, **PIPES)

    yield run
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"out.xlsx": b"old"}


def failure(child, stdin=None):
    stdout, stderr = child.communicate(stdin, timeout=120)
    assert child.returncode == 1, stderr
    assert not zipfile.is_zipfile(io.BytesIO(stdout))
    return stderr.decode()


@pytest.mark.parametrize("flags", [[], ["--stream"], ["--threads", "1"]])
def test_a_full_device(start, flags):
    message = failure(start("-o", "/dev/full", *flags), HEADER + ROWS)
    assert "cannot write the workbook: No space left" in message


def test_the_disk_fills_under_the_output(start):
    message = failure(start("-o", "out.xlsx", disk=2_000), HEADER + b"1,2\n")
    assert "cannot write the workbook" in message


def test_the_disk_fills_under_the_temporary_file(start, tmp_path):
    message = failure(start("-o", "out.xlsx", disk=100_000), HEADER + ROWS)
    assert f"cannot write a temporary file in {tmp_path}" in message


@pytest.mark.parametrize(
    "stdin",
    [HEADER + ROWS, b'{"sheets": [{"rows": [' + b'["some text"],' * 400_000 + b"[]]}]}"],
    ids=["csv", "spec"],
)
def test_no_temporary_folder(start, tmp_path, stdin):
    message = failure(start("-o", "out.xlsx", temporary=tmp_path / "gone"), stdin)
    assert f"cannot write a temporary file in {tmp_path / 'gone'}" in message


def test_streaming_needs_no_temporary_folder(start, tmp_path):
    stdout, _ = start("--stream", temporary=tmp_path / "gone").communicate(HEADER + ROWS)
    assert zipfile.ZipFile(io.BytesIO(stdout)).testzip() is None


@pytest.mark.parametrize(
    "flags", [["-o", "out.xlsx"], ["-o", "out.xlsx", "--stream"], ["--stream"]]
)
def test_input_that_goes_wrong_late(start, flags):
    assert "150002" in failure(start(*flags), HEADER + ROWS + b'1,"unclosed')


def test_a_reader_that_goes_away(start):
    with start() as child:
        child.stdout.close()
        child.stdin.write(HEADER + ROWS)
        child.stdin.close()
        assert (child.wait(timeout=120), child.stderr.read()) == (0, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("flags", [[], ["--stream"]])
def test_a_signal(start, number, flags):
    with start("-o", "out.xlsx", *flags) as child:
        # More than a pipe holds, so the run is under way when this returns.
        child.stdin.write(HEADER + ROWS)
        child.stdin.flush()
        child.send_signal(number)
        assert child.wait(timeout=120) == 1
        assert b"interrupted" in child.stderr.read()


def test_an_ignored_signal_stays_ignored(binary):
    def ignore():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with subprocess.Popen([binary, "render"], preexec_fn=ignore, **PIPES) as child:
        child.stdin.write(HEADER + ROWS)
        child.stdin.flush()
        child.send_signal(signal.SIGHUP)
        stdout, stderr = child.communicate(b"1,2\n", timeout=120)
    assert (child.returncode, stderr) == (0, b"")
    assert zipfile.ZipFile(io.BytesIO(stdout)).testzip() is None


def test_a_private_file_is_private_while_it_is_written(binary, tmp_path):
    target = tmp_path / "out.xlsx"
    target.touch(mode=0o600)
    if os.geteuid() == 0:
        os.chown(target, 1234, 5678)

    def access(file):
        return file.stat().st_mode, file.stat().st_uid, file.stat().st_gid

    before = access(target)
    with subprocess.Popen([binary, "render", "-o", target], **PIPES) as child:
        child.stdin.write(HEADER + ROWS)
        child.stdin.flush()
        assert [access(file) for file in tmp_path.iterdir()] == [before, before]
        child.communicate(timeout=120)
    assert (child.returncode, access(target)) == (0, before)


def test_a_standard_output_that_does_not_block(binary, tmp_path):
    (tmp_path / "a.csv").write_bytes(HEADER + ROWS)
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with subprocess.Popen([binary, "render", tmp_path / "a.csv"], stdout=writer) as child:
        os.close(writer)
        with os.fdopen(reader, "rb", buffering=0) as pipe:
            # Small reads let the pipe fill.
            workbook = b"".join(iter(lambda: pipe.read(64), b""))
    assert child.returncode == 0
    assert zipfile.ZipFile(io.BytesIO(workbook)).testzip() is None
