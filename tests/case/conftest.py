import pytest

from tankcfd.case.load import load_case
from tankcfd.errors import InputError


@pytest.fixture
def load(tmp_path):
    """Loads a case from its text, with settings and with files beside it."""

    def load(text, *settings, files=None):
        for name, content in {"case.yaml": text, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_case(tmp_path / "case.yaml", settings)

    return load


@pytest.fixture
def refusal(load):
    """The error with which a case is refused."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError) as caught:
            load(*arguments, **options)
        return caught.value

    return refusal
