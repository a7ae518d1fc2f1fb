import pytest

from moaco_pymoo import CHAC, CPACO, GACO, IWD, NAACO, NSACO, TACO, ParetoACO

# Table 4 of Bosman (2022). tau_0 is the middle of its Table 3.
ROW = {"n_ants": 100, "alpha": 1, "beta": 0, "evaporation": 0.01, "tau_min": 0.1, "tau_max": 1}
ISLANDS = {"n_islands": 4, "migration": 0.1, "tau_0": 0.5}
PAPERS = {
    GACO: ROW,
    TACO: ROW | {"q0": 0.05, "equal_weights": False},
    CHAC: ROW | {"beta": 1, "evaporation": 0.1, "q0": 0.05} | ISLANDS,
    NAACO: ROW | {"q0": 0.05, "n_cycles": 4, "tau_0": 0.5},
    CPACO: {"n_ants": 100, "alpha": 1, "beta": 0, "n_members": 50, "n_rivals": 10, "tau_0": 0.5},
    # Section 4.2 of Moncayo-Martínez and Recio (2014).
    ParetoACO: {"n_ants": 10_000, "alpha": 3, "beta": 1, "evaporation": 0.1},
    # Section 4 of Moncayo-Martínez and Mastrocinque (2016).
    IWD: {"n_ants": 450, "local_rate": 0.1, "global_rate": 0.9, "velocity": 4}
    | {"initial_soil": 10_000, "drop_soil": 10_000},
    # Table 1 of Bagherinejad and Dehghani (2016).
    NSACO: {"n_ants": 100, "alpha_facility": 1.3, "beta_facility": 0.4, "evaporation": 0.05}
    | {"alpha": 1.58, "beta": 0.33, "alpha_mode": 1.34, "beta_mode": 0.52},
}


@pytest.mark.parametrize("kind", PAPERS)
def test_published_settings_are_the_paper_s(kind):
    colony = kind.published()
    assert {name: getattr(colony, name) for name in PAPERS[kind]} == PAPERS[kind]
    assert (colony.scaled, colony.eliminate_duplicates) == (False, False)
    assert (kind().scaled, kind().eliminate_duplicates) == (True, True)


@pytest.mark.parametrize("kind", PAPERS)
def test_no_tuned_default_leaks_into_the_published_settings(kind):
    assert set(kind.levels) <= set(kind.published_settings)


@pytest.mark.parametrize("kind", PAPERS)
def test_each_parameter_refuses_a_negative_value_by_name(kind):
    for name in PAPERS[kind]:
        with pytest.raises(ValueError, match=name):
            kind(**{name: -1})


@pytest.mark.parametrize("kind", PAPERS)
def test_there_are_no_trails_before_setup(kind):
    assert kind().trails().shape == (0, 0)
