import pytest

from released.cases import copy_examples


@pytest.fixture(autouse=True)
def among_released_examples(in_own_folder, tmp_path):
    copy_examples(tmp_path)
