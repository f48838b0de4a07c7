import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from lowthrust_nog import (
    FieldOfExtremals,
    FlightSettings,
    InputError,
    NeighboringGuidance,
    plots,
    sweep,
)
from tests.outputs.cases import WILD, campaign, guidance, solved
from tests.reference import mission, reference_extremal

pytestmark = pytest.mark.filterwarnings("error::UserWarning:lowthrust_nog", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def no_window():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_the_path_has_its_burns_and_arrows_that_can_be_seen():
    ax = plots.trajectory(reference_extremal("fixed"))
    assert np.isnan(lines(ax)["burn"].get_data_3d()[0]).sum() == 13
    assert np.ravel(lines(ax)["arrival"].get_data_3d()) == pytest.approx([42.165, 0, 0], abs=1e-4)
    arrows = np.array(ax.collections[-1]._segments3d)
    longest = np.linalg.norm(arrows[:, 1] - arrows[:, 0], axis=1).max()
    assert 13 <= len(arrows) / 3 < 100 and longest > 0.03 * np.ptp(ax.get_xlim())


def test_the_throttle_follows_the_sign_of_h1():
    throttle, switching, primer = plots.control(reference_extremal("fixed"))
    on, h1 = throttle.lines[0].get_ydata(), switching.lines[-1].get_ydata()
    assert np.count_nonzero(np.diff(on)) == 24
    assert ((h1 > 0) == on)[abs(h1) > 1e-8].all()
    assert primer.get_xlim() == pytest.approx((0, 157.88))


def test_the_elements_run_from_the_start_to_the_target_on_the_users_axes():
    given = Figure().subplots(3)
    axes = plots.elements(reference_extremal("fixed"), given)
    ends = np.array([ax.lines[0].get_ydata()[[0, -1]] for ax in axes])
    assert ends == pytest.approx(np.array([[26.571429, 42.165], [0.75, 0], [30, 0]]), abs=1e-5)
    assert list(axes) == list(given) and not plt.get_fignums()


@pytest.mark.slow
def test_many_revolutions_are_summed_up():
    extremal = solved("gto_to_geo_85_revs")
    means, edges, _ = plots.control(extremal)[0].patches[0].get_data()
    burns = extremal.burns.to_value(u.d).clip(max=edges[-1])
    assert means @ np.diff(edges) == pytest.approx(np.diff(burns).sum())
    assert plots.trajectory(extremal).get_legend().get_title().get_text().startswith("8 of")


def test_delta_changes_sign_at_the_marked_focal_point():
    ax = plots.determinant(FieldOfExtremals(reference_extremal("free_saddle")))
    assert lines(ax)["focal point at a switching"].get_xdata() == pytest.approx([123.4472905])
    t, delta = ax.lines[1].get_data()
    assert t[:-1][delta[:-1] * delta[1:] < 0] == pytest.approx([123.4472905])


def test_delta_extends_before_departure():
    ax = plots.determinant(guidance().field, start=-20 * u.h, stop=10 * u.h)
    assert ax.get_xlim() == pytest.approx((-20, 10))
    assert ax.get_title("right") == "no focal point"


def test_the_disturbance_test_shows_both_modes():
    a = lines(plots.disturbance(guidance(), epsilon=[1e-4, 1e-5])[1, 0])
    assert a["open loop"].get_ydata() == pytest.approx([3.35, 41.3], rel=5e-3)
    assert a["guided (linear)"].get_ydata().max() < 0.2


def test_a_burn_vanishes_as_epsilon_grows():
    found = lines(plots.switching(guidance(), epsilon=[0, 0.015], start=19.5 * u.h, stop=22 * u.h))
    assert found["ε = 0"].get_ydata().max() > 0 > found["ε = 0.015"].get_ydata().max()


def test_the_last_deviation_is_the_miss_of_a_fixed_target():
    flight = guidance().fly(mode="open_loop")
    line = lines(plots.deviation(reference_extremal("fixed"), flight))["open loop"]
    assert line.get_ydata()[-1] == pytest.approx(flight.position_miss.value, abs=1e-2)


@pytest.mark.parametrize("example", ["gto_to_geo_free_longitude", "gto_to_geo_min_time"])
def test_the_deviation_leaves_out_what_the_target_leaves_free(example):
    extremal = solved(example)
    errors = FlightSettings(cycle=10 * u.min, thrust_bias=0.5 * u.percent)
    flight = NeighboringGuidance(FieldOfExtremals(extremal)).fly(errors, seed=1)
    ax = plots.deviation(extremal, flight)
    t, distance = lines(ax)["guided (linear)"].get_data()
    miss = flight.position_miss.to_value(u.km)
    assert np.linalg.norm(flight.r[-1] - extremal.at(extremal.duration).r) > 10 * miss * u.km
    assert t[-1] == pytest.approx(flight.t[-1].to_value(u.h))
    assert distance[-1] == pytest.approx(miss, rel=1e-4)
    assert [text.get_text() for text in ax.texts] == [f"{miss:#.4g} km"]


def test_the_scatter_counts_the_flights_that_it_cannot_show():
    flown = campaign(WILD)
    failed = flown.failures["linear"].count("collision")
    points = lines(plots.scatter(flown)[0])[f"guided (linear), {failed} of 12 failed"]
    assert np.isfinite(points.get_xdata()).sum() == 12 - failed


def test_a_sweep_marks_the_points_with_no_solution():
    trade = sweep(mission("gto_to_geo"), thrust=[2, 1.25] * u.N, workers=1)
    found = lines(plots.sweep(trade))
    assert found["optimal"].get_xydata().ravel() == pytest.approx([2, 300 - 270.304748661])
    assert list(found["no solution"].get_xdata()) == [1.25]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda x: plots.control(x.mission), "give a.* Extremal"),
        (lambda x: plots.determinant(x), "give a.* FieldOfExtremals"),
        (lambda x: plots.trajectory(x, Figure().subplots()), "3-D axes"),
        (lambda x: plots.elements(x, start=2 * u.h, stop=1 * u.h), "no stretch"),
        (lambda x: plots.control(x, stop=200 * u.h), "out of range"),
        (lambda x: plots.determinant(guidance().field, start=-1 * u.yr), "out of range"),
        (lambda x: plots.disturbance(guidance(), epsilon=[0, 1e-4]), "not positive"),
        (lambda x: plots.switching(guidance(), epsilon=[1] * u.km), "plain numbers"),
    ],
)
def test_wrong_arguments_are_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw(reference_extremal("fixed"))
