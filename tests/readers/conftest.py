import pytest

from gym_influence.readers import read_graph


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read it as a network."""

    def write_and_read(content, name="net", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return write_and_read


@pytest.fixture
def refusal(read):
    """The message with which such a file is refused."""

    def message(content, name="net", **options):
        with pytest.raises(ValueError, match=name) as caught:
            read(content, name, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return message
