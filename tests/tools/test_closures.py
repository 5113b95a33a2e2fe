"""An upgrade closes what the first release left open by mistake, and says so."""

import shutil

import pytest

from smartbuckets import cli

SUMMARY = {"pkg_name": "files", "element_name": "summary.txt"}


@pytest.fixture
def upgrade(old, capsys):
    def run(*more):
        assert cli.main(["upgrade", str(old.root), *more]) == 0
        rows = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
        return " ".join(row[2] for row in rows if row[1] == "closed")

    return run


def test_a_sound_bucket_has_nothing_to_close_and_stays_in_format_1(old, upgrade):
    assert upgrade() == "" and (old.root / "_state.pkg/format").read_text().strip() == "1"
    assert len(old.get("history", user="ann").rows) == 1


def test_an_htaccess_that_was_moved_away_is_put_back(old, upgrade, format_1):
    (old.root / "files.pkg/.htaccess").write_text("Require all denied")
    assert old.get(**SUMMARY).status == 200 and not (old.root / "files.pkg/.htaccess").exists()
    assert "files.pkg/.htaccess" in upgrade("--dry-run") and old.get(**SUMMARY).status == 200
    assert "files.pkg/.htaccess" in upgrade()
    assert old.get(**SUMMARY).status == 403 and not (old.root / "files.pkg/summary.txt").exists()
    assert upgrade() == ""
    shutil.rmtree(old.root / "_http.pkg")
    shutil.copytree(format_1 / "report/_http.pkg", old.root / "_http.pkg")
    assert old.get(**SUMMARY).status == 503  # the older code would open it again, so it refuses


def test_a_password_file_that_was_moved_away_is_put_back(old, upgrade):
    (old.root / "_tc.pkg/htpasswd").write_text("bob:{SHA}x\n")
    (old.root / "restricted/.htaccess").write_text(
        f"AuthUserFile {old.root}/_tc.pkg/htpasswd\nRequire valid-user"
    )
    old.get()
    assert not (old.root / "_tc.pkg/htpasswd").exists()
    upgrade()
    assert (old.root / "_tc.pkg/htpasswd").read_text() == "bob:{SHA}x\n"


def test_a_rule_with_a_pattern_begins_to_hold(old, upgrade):
    old.run("method=add_tc", "target=display", "value=user: ann\npackage: files\nelement: *.txt")
    assert old.get(**SUMMARY).status == 200
    assert "files.pkg/summary.txt" in upgrade() and old.get(**SUMMARY).status == 302


def test_an_inner_buckets_secrets_that_became_elements_are_closed(old, upgrade):
    name = f"inner/_tc.pkg/_private/{'a' * 32}/passwd"
    old.run("method=add_element", "pkg_name=files", f"element_name={name}", "upfile=ann:hash")
    assert old.get(pkg_name="files", element_name=name).text == "ann:hash"
    assert "change any password" in upgrade()
    assert old.get(pkg_name="files", element_name=name).status == 302
    assert old.get(pkg_name="files", element_name=name, user="ann").text == "ann:hash"


def test_open_methods_and_a_former_owners_link_are_closed(old, upgrade):
    share = old.get("add_token", pkg_name="data", user="ann").text.split("\t")[0]
    old.run("method=delete_owner", "owner=ann")
    (old.root / "_tc.pkg/default.tc").write_text("")
    assert old.get("list_owners").status == 200
    said = upgrade()
    assert "now for owners" in said and share[:8] in said
    assert (
        old.get("list_owners").status == 302 and old.get(pkg_name="data", share=share).status == 403
    )
