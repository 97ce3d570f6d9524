"""The table of a result frame's fields."""

import numpy as np
import pytest

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout, unpack_words

CORES = [
    Config(1, 1),
    Config(3, 2, top=1, complex=True),
    Config(4, 2, full_matrices=True),
    Config(2, 5, method="stream", outputs="sv", full_matrices=True),
    Config(3, 2, method="stream", outputs="pinv", ridge=True, variances=True),
    Config(9, 3, method="eigen", gram=True, top=2),
]


@pytest.mark.parametrize("config", CORES)
def test_each_word_belongs_to_one_field_and_is_unpacked_from_its_place(config):
    layout = Layout(config)
    places = [f.word(*index) for f in layout.fields for index in np.ndindex(f.shape)]
    assert sorted(places) == list(range(layout.out_words))
    numbers = np.arange(layout.out_words)[:, None].repeat(config.parts, axis=1)
    raw = unpack_words(config, numbers)
    for word, (field, index) in enumerate(layout.walk()):
        assert field.word(*index) == word
        place = tuple(np.add(index, field.origin or 0))
        assert np.all(getattr(raw, field.name)[place] == word)


def test_words_past_the_frame_are_refused():
    layout = Layout(Config(2, 2))
    with pytest.raises(IndexError, match="no word 17"):
        layout.locate(layout.out_words)
    with pytest.raises(InputError, match="has 17 words"):
        unpack_words(layout.config, np.zeros((16, 1), np.int64))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"outputs": "solve"}, "outputs solve needs method cholesky"),
        ({"outputs": "gram_inverse", "method": "stream"}, "needs method cholesky"),
        ({"rhs": 2}, "rhs needs outputs solve"),
        ({"rhs": 65}, "rhs must be from 1 to 64"),
    ],
)
def test_only_a_solver_has_the_jobs_of_a_solver(options, reason):
    with pytest.raises(InputError, match=reason):
        Config(4, 2, **options)
