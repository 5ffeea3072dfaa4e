from pathlib import Path

import pytest

from tests import needs


@pytest.fixture
def c_file(tmp_path, monkeypatch):
    """A function that saves a classifier with that body in the test's folder, and returns the file's name."""
    needs.tool("cc")
    needs.tool("arm-none-eabi-gcc")
    monkeypatch.chdir(tmp_path)

    def save(body, top="", name="mine.c"):
        text = f"#include <stdint.h>\n{top}\nint icp_classify(const int16_t *window, int count) {{\n{body}\n}}\n"
        Path(name).write_text(text, encoding="utf-8")
        return name

    return save
