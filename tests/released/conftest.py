import shutil

import pytest

from released.cases import EXAMPLES


@pytest.fixture(autouse=True)
def among_released_examples(in_own_folder, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
