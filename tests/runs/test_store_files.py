"""ptselfing's own writing and reading of stores, against the zarr library's."""

import numpy as np
import pytest
import zarr

from ptselfing.errors import InputError
from ptselfing.storage import store_writer
from ptselfing.storage.store import DamagedStore, Store
from ptselfing.storage.store_writer import StoreWriter
from tests.outputs.made_up_runs import made_up_run

NAMES = ["é", "", "a/b", "植物", "x" * 300]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(store_writer, "_CHUNK_DRAWS", 7)
    return made_up_run(tmp_path, {"all": 0.5}, individuals=NAMES, draws=30, chains=2) / "all.zarr"


def by_zarr(path, consolidated=True):
    members = zarr.open_group(path, mode="r", use_consolidated=consolidated).members(max_depth=None)
    return {key: node[...] for key, node in members if isinstance(node, zarr.Array)}


def with_draws(arrays, start, stop):
    return {key: values[:, start:stop] for key, values in arrays.items() if values.ndim > 1}


@pytest.mark.parametrize("consolidated", [True, False])
def test_zarr_reads_the_same(path, consolidated):
    store, theirs = Store(path), by_zarr(path, consolidated)
    assert theirs["posterior/individual"].tolist() == NAMES
    assert theirs["sample_stats/draw"].tolist() == list(range(30))
    for key, values in theirs.items():
        np.testing.assert_array_equal(store.read(key), values, strict=True)
    for most, stride in ((1, 30), (3, 10), (10, 3)):
        np.testing.assert_array_equal(
            store.read("posterior/theta_star", most), theirs["posterior/theta_star"][:, ::stride]
        )


@pytest.mark.parametrize("kept", [0, 3, 14, 29])
def test_draws_can_be_withdrawn_and_appended_anywhere_in_a_chunk(path, kept):
    whole, writer = by_zarr(path), StoreWriter(path, path.parent, kept)
    no_draws = with_draws(whole, 0, 0)
    writer.publish(no_draws, {}, {})
    assert by_zarr(path, False)["posterior/selfing_rate"].shape == (2, kept)
    assert len(list(path.glob("posterior/selfing_rate/c.*"))) == -(-kept // 7)
    for start, stop in ((kept, kept + 1), (kept + 1, 30)):
        writer.append(with_draws(whole, start, stop))
        np.testing.assert_array_equal(writer.read("posterior/selfing_rate"), whole["posterior/selfing_rate"][:, :stop])
        writer.publish(no_draws, {}, {})
    np.testing.assert_equal(by_zarr(path), whole)


def test_publishing_mends_a_nodes_own_metadata(path):
    whole = by_zarr(path)
    (path / "posterior" / "locus" / "zarr.json").write_text("{")
    (path / "constant_data" / "zarr.json").unlink()
    StoreWriter(path, path.parent, 30).publish(with_draws(whole, 0, 0), {}, {})
    np.testing.assert_equal(by_zarr(path, False), whole)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_store_that_another_program_has_rewritten_is_not_taken_for_damaged(path):
    rates = by_zarr(path)["posterior/selfing_rate"]
    group = zarr.open_group(path, mode="r+", use_consolidated=False)["posterior"]
    group.create_array("selfing_rate", data=rates, chunks=(1, 30), dimension_names=["chain", "draw"], overwrite=True)
    zarr.consolidate_metadata(path)
    with pytest.raises(InputError, match="another layout") as failure:
        Store(path)
    assert not isinstance(failure.value, DamagedStore)
