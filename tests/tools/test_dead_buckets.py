"""No check passes a bucket that does not work, or that is open where it should be closed."""

import os
import pwd
import shutil
import subprocess
import sys

import pytest
import requests

from smartbuckets import cli
from support.buckets import Folder
from support.programs import require
from support.servers import IS_ROOT


@pytest.fixture
def run(capsys):
    def command(*words):
        code = cli.main([str(word) for word in words])
        return code, capsys.readouterr().out

    return command


def cut(path, keep=0.5):
    data = path.read_bytes()
    path.write_bytes(data[: data.rfind(b"\n\n", 0, int(len(data) * keep)) + 1])


@pytest.mark.parametrize("keep", [0, 0.5])
@pytest.mark.parametrize(
    "path",
    [
        "index.cgi",
        "restricted/index.cgi",
        "_methods.pkg/display.py",
        "_http.pkg/templates/landing.html",
        "_http.pkg/templates/readme.html",
        "_http.pkg/bucketlib/pages/landing.py",
        "_http.pkg/bucketlib/store/names.py",
    ],
)
def test_emptied_or_cut_code_is_an_error_and_is_mended(local, run, path, keep):
    local.add("p.pkg/a.txt", "words")
    local.describe("TITLE:: T", "AUTHOR:: A", "ABSTRACT:: Words")
    whole = (local.root / path).read_bytes()
    cut(local.root / path, keep)
    code, out = run("audit", local.root)
    assert code == 1 and path in out
    assert run("audit", local.root, "--repair")[0] == 0
    assert (local.root / path).read_bytes() == whole and "a.txt" in Folder(
        local.root, "cgi"
    ).get().text


def test_an_upgrade_renews_an_emptied_template_without_force(old, run):
    (old.root / "_http.pkg/templates/landing.html").write_text("")
    assert run("audit", old.root)[0] == 1
    assert run("upgrade", old.root)[0] == run("audit", old.root)[0] == 0


def test_dead_shared_code_is_an_error_of_every_bucket_on_it(format_1, tmp_path, run):
    tree = shutil.copytree(format_1 / "light", tmp_path / "light")
    (tree / "_code/_http.pkg/bucketlib/bucket.py").write_text("")
    code, out = run("audit", tree)
    assert code == 1 and "naca-1381-23998f0f\tbad-code" in out


@pytest.mark.parametrize("words", [("upgrade", "--force"), ("upgrade",), ("audit", "--repair")])
def test_cut_bytecode_stops_no_page_and_is_mended(local, run, words):
    file = next(local.root.glob(f"**/landing.{sys.implementation.cache_tag}.pyc"))
    file.write_bytes(file.read_bytes()[:300])
    assert Folder(local.root, "cgi").get().status == 200
    code, out = run("audit", local.root)
    assert code == 1 and "bad-bytecode" in out
    assert run(words[0], local.root, *words[1:])[0] == run("audit", local.root)[0] == 0


def test_force_discards_a_strangers_bytecode_for_other_pythons(local, run):
    (planted := local.root / "_http.pkg/bucketlib/__pycache__/bucket.cpython-399.pyc").write_text(
        "x"
    )
    run("upgrade", local.root, "--force")
    assert not planted.exists()


@pytest.mark.parametrize(
    "path", ["p.pkg", "p.pkg/a.txt", "_md.pkg/bucket.bib", "_http.pkg/templates"]
)
def test_what_the_server_cannot_read_is_an_error(deploy, run, path):
    bucket = deploy("lighttpd")
    bucket.add("p.pkg/a.txt", "words")
    assert run("audit", bucket.root) == (0, "")
    (bucket.root / path).chmod(0o700 if IS_ROOT else 0)
    if IS_ROOT:
        os.chown(bucket.root / path, 0, 0)
    try:
        code, out = run("audit", bucket.root)
        assert code == 1 and f"unreadable\terror\t{path}" in out
        if IS_ROOT:  # content that somebody closed this way stays closed
            assert run("audit", bucket.root, "--repair")[0] == path.startswith("p.pkg")
    finally:
        (bucket.root / path).chmod(0o755)


def test_a_named_server_user_must_get_through_the_folders_above(local, run):
    local.root.parent.chmod(0o700)
    assert run("audit", local.root, "--server-user", pwd.getpwuid(os.getuid()).pw_name)[0] == 0
    code, out = run("audit", local.root, "--server-user", "nobody")
    assert code == 1 and f"{local.root.parent}\t" in out


def test_a_damaged_one_file_bucket_is_not_passed_over(local, tmp_path, run):
    local.add("p.pkg/a.txt", "xyzzy")
    (folder := tmp_path / "tree").mkdir()
    (folder / "one.cgi").write_bytes(local.send("pack", format="cgi").body)
    assert run("audit", folder) == (0, "")
    assert "skipped" in run("upgrade", folder)[1]
    (folder / "one.cgi").write_bytes((folder / "one.cgi").read_bytes().replace(b"xyzzy", b"xyzzz"))
    assert run("audit", folder)[0] == 1


def git(folder, *words):
    identity = ["-c", "user.name=t", "-c", "user.email=t@example.org", "-c", "safe.directory=*"]
    subprocess.run(
        [require("git"), *identity, *map(str, words)], cwd=folder, check=True, capture_output=True
    )


def committed(folder):
    for words in (["init"], ["add", "-A"], ["commit", "-m", "a bucket"]):
        git(folder, "-c", "core.autocrlf=true", *words)


@pytest.mark.parametrize("inner", ["", "b/"])
def test_a_bucket_deployed_by_git_clone_is_an_error_with_its_remedy(
    local, servers, run, tmp_path, inner
):
    local.add("p.pkg/locked.txt", "the secret")
    local.rule("display", "user: ann\npackage: p")
    source, server = tmp_path if inner else local.root, servers("lighttpd")
    committed(source)
    git(server.root, "clone", source, clone := server.root / tmp_path.name)
    server.own(clone)
    url = server.folder_url(tmp_path.name) + inner
    for code, out in (run("audit", clone), run("doctor", url)):
        assert code == 1 and "repository" in out and "rooms=new" in out
    (known,) = clone.rglob("locked.txt")
    (clone / ".git").rename(tmp_path / "elsewhere")
    Folder(clone / inner).call("lint", repair="on", rooms="new")
    assert run("audit", clone)[0] == run("doctor", url)[0] == 0
    assert requests.get(f"{server.origin}/{known.relative_to(server.root)}").status_code == 404


@pytest.mark.parametrize("way", ["made", "upgraded", "unpacked"])
def test_a_bucket_survives_a_clone_with_autocrlf(local, old, run, tmp_path, way):
    if way == "upgraded":
        run("upgrade", old.root)
        local = Folder(old.root)
    for name, content in (("unix.txt", "a\nb\n"), ("dos.txt", "a\r\nb\r\n")):
        local.add(f"p.pkg/{name}", content)
    source = local.root
    if way == "unpacked":
        (source := tmp_path / "out").mkdir()
        subprocess.run(["tar", "x"], input=local.send("pack").body, cwd=source, check=True)
    committed(source)
    git(tmp_path, "-c", "core.autocrlf=true", "clone", source, "clone")
    shutil.rmtree(tmp_path / "clone/.git")
    assert subprocess.check_output([tmp_path / "clone/index.cgi", "method=lint"]) == b"ok\n"


def test_doctor_sees_a_dead_page_and_says_what_it_did_not_check(deploy, run):
    bucket = deploy("lighttpd")
    code, out = run("doctor", bucket.url)
    assert code == 0 and "were not checked" in out
    (bucket.root / "_http.pkg/templates/landing.html").write_text("")
    code, out = run("doctor", bucket.url)
    assert code == 1 and "error\tpage" in out


def test_doctor_sees_methods_that_are_open_to_strangers(deploy, run):
    bucket = deploy("lighttpd")
    bucket.rule("add_method", "addr: *")
    code, out = run("doctor", bucket.url)
    assert code == 1 and "may call add_method" in out
