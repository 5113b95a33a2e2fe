"""When somebody stops being an owner, what they handed out ends too."""

import pytest


@pytest.fixture
def local(local):
    local.add("p.pkg/a.txt", "the secret")
    local.rule("display", "group: owners\nuser: carl\npackage: p")
    local.own = local.principal("ann", owner=True)
    local.principal("bob", owner=True)
    local.link = local.post("add_token", pkg_name="p", user="ann").text.split("\t")[0]
    local.for_bob = local.post("add_token", principal="bob", user="ann").text.strip()
    return local


def statuses(bucket):
    """Of ann's share link, the token that she made for bob, and her own."""
    shared = bucket.get(pkg_name="p", element_name="a.txt", share=bucket.link).status
    return [
        shared,
        *(
            bucket.get("id", headers={"X-Bucket-Token": t}).status
            for t in (bucket.for_bob, bucket.own)
        ),
    ]


@pytest.mark.parametrize("way", ["delete_owner", "table", "by hand", "delete_principal"])
def test_a_former_owners_links_and_tokens_end(local, way):
    assert statuses(local) == [200, 200, 200]
    if way == "by hand":
        (local.root / "_tc.pkg/group").write_text("owners: bob")
    elif way == "table":
        answer = local.call(
            "add_element", pkg_name="_tc.pkg", element_name="group", upfile=b"owners: bob"
        )
    else:
        answer = local.call(way, owner="ann", principal="ann")
    assert statuses(local) == [403, 401, 401 if way == "delete_principal" else 200]
    if way != "by hand":
        assert "withdrew" in answer and "no owner is left" not in answer
        local.call("add_owner", owner="ann")
        assert statuses(local)[:2] == [403, 401]


@pytest.mark.parametrize("method", ["delete_owner", "delete_principal"])
def test_removing_the_last_owner_says_so(local, method):
    local.call("delete_owner", owner="ann")
    assert "no owner is left" in local.call(method, owner="bob", principal="bob")


@pytest.mark.parametrize("method", ["add_token", "display"])
def test_a_link_from_another_principal_lasts_as_long_as_that_ones_right(local, method):
    local.rule("add_token", "user: carl\naddr: 192.0.2.*")
    where = {"pkg_name": "p", "element_name": "a.txt"}
    link = local.post("add_token", **where, user="carl").text.split("\t")[0]
    assert local.get(**where, share=link, addr="198.51.100.1").text == "the secret"
    local.rule(method, "group: owners")
    assert local.get(**where, share=link).status == 403
