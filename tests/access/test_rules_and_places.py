"""Reading rules, and matching places, with no bucket around them."""

import time

import pytest

from bucketlib.access import places, rules


@pytest.mark.parametrize(
    "text",
    [
        "user:",
        "user: # nobody",
        "package: p\nelement:",
        "element: a.txt",
        "except: id",
        "inform: ann",
        "until: 2100-01-01\nuntil: 2101-01-01",
        "addr: 10.0.0.0/33",
        "addr: /(/",
        "host: a\\",
        "--- user: ann",
        "-",
        *(
            f"until: {day}"
            for day in [
                "2100-02-29",
                "2101-02-29",
                "2100-13-01",
                "2100-04-31",
                "2100-1-1",
                "2100/01/01",
            ]
        ),
        *(
            f"until: {day}"
            for day in ("2100-01-011", "21000-1-01", "2100-0a-01", "-100-01-01", "\u0662100-01-01")
        ),
    ],
)
def test_a_fault_makes_a_file_one_rule_that_refuses(text):
    (rule,) = rules.parse(text, "display.tc")
    assert rule.fault


@pytest.mark.parametrize(
    "text",
    [
        "until: 2104-02-29",
        "until: 2400-02-29",
        "addr: 10.1.2.3/8",
        "user: /(/",
        "inform: a@b.c",
        "package: p\nelement: #1",
    ],
)
def test_these_are_no_faults(text):
    (rule,) = rules.parse(text, "display.tc")
    assert not rule.fault


def test_a_rule_lapses_at_the_start_of_its_day():
    days = [time.strftime("%Y-%m-%d", time.gmtime(time.time() + ahead)) for ahead in (0, 86400)]
    assert [rules.parse(f"until: {day}", "display.tc")[0].applies("display") for day in days] == [
        False,
        True,
    ]


def test_a_name_keeps_its_comma_and_a_quote_at_one_end():
    (rule,) = rules.parse("package: Smith, Jones\nuser: d'Arcy'", "display.tc")
    assert rule.covers("Smith, Jones.pkg", "") and rule.who == [("user", "d'Arcy'")]


def test_a_pattern_covers_no_reserved_package_and_not_the_whole_bucket():
    (rule,) = rules.parse("package: *\nuser: guest", "add_element.tc")
    assert [rule.covers(name, "") for name in ("p.pkg", "_tc.pkg", "")] == [True, False, False]


@pytest.mark.parametrize(
    ("pattern", "name", "is_match"),
    [
        ("10.1.2.3/8", "10.9.9.9", True),
        ("10.0.0.0/33", "10.0.0.0", False),
        ("/(/", "10.0.0.0", False),
        ("2001:0db8::1", "2001:db8::1", True),
        ("2001:db8:*", "2001:db8::1", True),
        (".example.org", "a.example.org", True),
        (".example.org", "badexample.org", False),
        ("*", "", False),
    ],
)
def test_places_match(pattern, name, is_match):
    assert places.matches(pattern, name) == is_match


@pytest.mark.parametrize(
    "pattern", ["10.0.0.255", "10.0.0.0/8", "10\\..*", "2001:db8:*", "10.[12].*"]
)
def test_a_usable_address_draws_no_remark(pattern):
    assert places.could_be_address(pattern)
