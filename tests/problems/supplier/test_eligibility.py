import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection


def problem(offer, line=None, **settings):
    """One line with an offer that is always eligible, after the one under test."""
    plain = {"item": "gauze", "unit_price": 1, "lead_time_days": 5}
    safe = {"supplier": "Safe", "shelf_life_days": 999, "documents": "CoA; GMP; export licence"}
    return SupplierSelection(
        pd.DataFrame([{"item": "gauze", "quantity": 1, **(line or {})}]),
        pd.DataFrame([{**plain, "supplier": "Tested", **offer}, {**plain, **safe}]),
        pd.DataFrame({"supplier": ["Tested", "Safe"]}),
        **settings,
    )


@pytest.mark.parametrize(
    ("offer", "line"),
    [
        ({"valid_from": "2021-03-15", "valid_until": "2021-03-15"}, {}),
        ({"valid_from": pd.Timestamp("2021-03-15 17:00")}, {}),
        ({"shelf_life_days": 180}, {"min_shelf_life_days": 180}),
        ({"shelf_life_days": 1}, {}),
        ({}, {"min_shelf_life_days": 180}),
        ({"documents": "gmp, Export  Licence|other"}, {"documents": "export licence; GMP;"}),
    ],
)
def test_eligible_offers(offer, line):
    found = problem(offer, line, order_date="2021-03-15")
    assert found.n_options.tolist() == [2]
    assert found.details() == {}


@pytest.mark.parametrize(
    ("offer", "line", "reason"),
    [
        ({"valid_until": "2021-03-14"}, {}, "expired on 2021-03-14"),
        ({"valid_from": "2021-03-16"}, {}, "not valid before 2021-03-16"),
        (
            {"shelf_life_days": 179},
            {"min_shelf_life_days": 180},
            "a shelf life of 179 days, where 180 are needed",
        ),
        ({"documents": "CoA draft; GMP"}, {"documents": "CoA; GMP"}, "lacks CoA"),
        ({"valid_until": "2020-12-31"}, {"documents": "GMP"}, "expired on 2020-12-31; lacks GMP"),
        ({"item": "tape"}, {}, "the item is not in the order"),
        ({"item": "guaze"}, {}, "the item is not in the order. Did you mean 'gauze'?"),
    ],
)
def test_excluded_offers_have_their_reasons(offer, line, reason):
    found = problem(offer, line, order_date="2021-03-15")
    assert found.n_options.tolist() == [1]
    assert found.plan([0])["supplier"].tolist() == ["Safe"]
    excluded = found.details()["excluded_offers"]
    assert excluded[["supplier", "reason"]].to_numpy().tolist() == [["Tested", reason]]


def test_an_unstated_shelf_life_is_noted():
    assert "no shelf life" in problem({}, {"min_shelf_life_days": 180}).notes[0]


def test_dates_need_the_day_of_the_order():
    with pytest.raises(ValueError, match="order_date"):
        problem({"valid_until": "2999-01-01"})


def test_an_offer_cannot_end_before_it_starts():
    with pytest.raises(ValueError, match="offers, row 0, column valid_until"):
        problem({"valid_from": "2021-02-01", "valid_until": "2021-01-01"}, order_date="2021-03-15")


def test_a_line_with_no_eligible_offer_lists_the_reasons():
    with pytest.raises(ValueError, match=r"'gauze' has no eligible offer.*'Safe' \(lacks visa\)"):
        problem({}, {"documents": "visa"})
