import dataclasses
import json
import pickle
import subprocess
import time

import pytest

import hecke

SMALL = {"strands": 4, "modulus": 2, "width": 4000}


def words(kernels):
    return [kernel.word for kernel in kernels]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({}, ""),
        ({"frontier": "swept", "seed": 3, "bucket_size": 512}, "--frontier swept --seed 3 --bucket-size 512"),
        (
            {"cells": ["2,2", (3, 1)], "weights": [1, 3], "combine": "max", "stride": 4, "max_length": 16},
            "--cells 2,2 --cells 3,1 --weights 1,3 --combine max --stride 4 --max-length 16",
        ),
        (
            {"score": "augmented", "samples": 5, "batch_size": 2048, "fold_delta": False, "max_length": 8},
            "--score augmented --samples 5 --batch-size 2048 --fold-delta false --max-length 8",
        ),
    ],
)
def test_a_search_is_the_commands(settings, flags, command):
    found = hecke.search(**SMALL, **settings, db="python.db")
    line = f"run --strands 4 --modulus 2 --width 4000 --json {flags}"
    status = json.loads(command("coordinator", *line.split()))
    for field in status.keys() - {"seconds", "rate"}:
        assert getattr(found, field) == status[field], field
    assert words(found.kernels) == words(hecke.Database().kernels())


def test_kernel_braids_have_the_commands_fields(command):
    found = hecke.search(**SMALL, stop_after=3)
    for flags in [{}, {"shortest": True}, {"fold": True}]:
        listed = json.loads(command("coordinator", "kernels", "--format=json", *(f"--{f}" for f in flags)))
        kernels = hecke.Database().kernels(**flags)
        assert [dataclasses.asdict(kernel) for kernel in kernels] == [{"folded": None} | k for k in listed]
    database = hecke.Database("hecke.db")
    assert len(found.kernels) >= 3 and found.kernels == database.kernels(search=found.name)
    assert database.kernels(ids=[2]) == [found.kernels[1]] and database.kernels(ids=[]) == []
    assert database.kernels(latest=1) == found.kernels[-1:]
    assert database.kernels(modulus=3).pandas().columns[0] == "id"
    assert found.kernels.pandas().word.tolist() == words(found.kernels)
    assert database.searches().pandas().name.tolist() == [found.name]
    for value in [found, found.kernels[0], database]:
        assert {pickle.loads(pickle.dumps(value))} == {value}
    assert pickle.loads(pickle.dumps(found.kernels)).pandas().equals(found.kernels.pandas())


def test_folding_up_to_mirror_images(command):
    hecke.search(**SMALL, stop_after=3)
    database = hecke.Database()
    listed = json.loads(command("coordinator", "kernels", "--format=json", "--fold", "--up-to=mirror"))
    for up_to in ["mirror", "mirror,reverse", ["reverse"]]:
        assert [dataclasses.asdict(kernel) for kernel in database.kernels(fold=True, up_to=up_to)] == listed
    assert listed and all(kernel["fold_is_exact"] for kernel in listed)
    for flags, message in [({"up_to": "mirror"}, "fold=True"), ({"fold": True, "up_to": "flip"}, "'flip'")]:
        with pytest.raises(hecke.InputError, match=message):
            database.kernels(**flags)


def test_burau_names_a_module():
    found = hecke.search(**SMALL, cells="burau")
    assert found.name == hecke.search(**SMALL, cells=(3, 1)).name
    database = hecke.Database()
    assert database.kernels(strands=4, cells="burau") == database.kernels(cells=(3, 1)) != []
    assert {kernel.over_integers for kernel in found.kernels} == {False}


def test_the_heat_map(folder):
    found = hecke.search(**SMALL, name="a $name$ with \\LaTeX")
    assert sum(bucket["seen"] for bucket in found.history) > found.frontier_size > 0
    figure = found.plot("kept")
    edge, path, *_ = figure.axes[0].lines
    assert list(edge.get_ydata()) == found.history.pandas().groupby("length").projlength.min().tolist()
    assert list(path.get_ydata()) in [kernel.path for kernel in found.kernels]
    assert figure.axes[0].images[0].get_array().sum() == sum(bucket["kept"] for bucket in found.history)
    figure.savefig("map.pdf")
    assert (folder / "map.pdf").read_bytes().startswith(b"%PDF")
    assert found._repr_png_().startswith(b"\x89PNG")


def test_the_heat_map_names_its_score_and_leaves_its_data_in_view(folder):
    for cells, score in [([(3, 1)], "projlength"), ([(3, 1), (2, 2)], "score")]:
        figure = hecke.search(strands=4, modulus=2, width=4000, cells=cells).plot()
        figure.draw_without_rendering()
        axes = figure.axes[0]
        legend = axes.get_legend()
        assert (axes.get_ylabel(), legend.get_texts()[0].get_text()) == (score, f"lowest {score}")
        box = legend.get_window_extent()
        assert axes.get_window_extent().y1 - 0.5 <= box.y0 < box.y1 <= figure.bbox.y1


def test_the_three_commands_serve_a_search_that_python_steers(folder, command):
    hecke.Database().submit(**SMALL, name="short", max_length=4)
    serve = subprocess.Popen(["coordinator", "serve", "--listen", "127.0.0.1"])
    worker = subprocess.Popen(["worker", "--name", "helper", "--threads", "1"])

    def until(holds):
        deadline = time.monotonic() + 120
        while not holds():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    try:
        until((folder / "hecke.access").exists)
        remote = hecke.Database(access_file="hecke.access")
        until(lambda: remote.status("short").outcome == "max-length")
        remote.extend("short", max_length=100)
        until(lambda: remote.status("short").outcome == "found")
        until(lambda: [helper["name"] for helper in remote.workers()] == ["helper"])
        assert words(remote.kernels()) == words(hecke.search(**SMALL, db="own.db").kernels)
        assert remote.status("short").history == hecke.Database("own.db").searches()[0].history
        with pytest.raises(hecke.Error, match="another coordinator"):
            hecke.search(**SMALL)
        with pytest.raises(hecke.Error, match="no search named `other`"):
            remote.pause("other")
    finally:
        for process in (worker, serve):
            process.terminate()
            process.wait()
    (folder / "found.json").write_text(command("coordinator", "kernels", "--format", "json"))
    assert "verified" in command("hecke", "verify", "--file", "found.json")


def test_steering_a_queue(folder, monkeypatch):
    database = hecke.Database(folder / "a queue?.db")
    monkeypatch.chdir("/")
    assert database.submit(**SMALL, name="s", seeds=[5, 1]) == ["s-seed5", "s-seed1"]
    database.cancel("s-seed5", "s-seed1")
    database.resume("s-seed1")
    assert [(search.state, search.outcome) for search in database.searches()] == [
        ("done", "cancelled"),
        ("queued", None),
    ]


@pytest.mark.parametrize(
    ("settings", "kind", "message"),
    [
        ({"strands": 9}, hecke.InputError, "strands must be from 3 to 8, not 9"),
        ({"modulus": 1}, hecke.InputError, "a modulus is"),
        ({"width": 1.5}, TypeError, "width is a whole number"),
        ({"seed": -1}, hecke.InputError, "seed cannot be -1"),
        ({"widht": 5}, TypeError, "no setting 'widht'"),
        ({"frontier": "wide"}, hecke.InputError, "`stored`, `swept`, `exhaustive`$"),
        ({"db": "mysql://here"}, hecke.InputError, "db takes a file"),
    ],
)
def test_bad_settings_make_no_database(settings, kind, message, folder):
    with pytest.raises(kind, match=message):
        hecke.search(**SMALL | settings)
    assert not list(folder.iterdir())


def test_a_missing_database_is_an_error_and_a_password_is_not_shown():
    with pytest.raises(hecke.Error, match="no such file"):
        hecke.Database("missing.db").kernels()
    assert "secret" not in repr(hecke.Database("postgres://me:secret@127.0.0.1/hecke"))
