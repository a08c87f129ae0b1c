import pytest


@pytest.fixture
def check(command, write):
    """Run `outpace check` on a scenario whose one file is f.csv. Gives all that it prints, and a refusal's too."""

    def check(keys, content, *, refused=False, **others):
        for name, text in {"f": content, **others}.items():
            write(f"{name}.csv", text.replace("|", "\n") if isinstance(text, str) else text)
        code, out, err = command("check", write("s.toml", keys))
        assert code == 2 * refused, err + out
        return err + out

    return check
