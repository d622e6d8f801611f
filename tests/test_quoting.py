import shlex
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simrep.text.quoting import command_line


def test_words_are_bare_or_between_double_quotes_which_every_shell_understands():
    words = ["size", "d = .3, 95% CI [.1, .5]", "--power", 0.9, "--column=r_o=Author's r", "a,b"]
    expected = """size "d = .3, 95% CI [.1, .5]" --power 0.9 --column="r_o=Author's r" "a,b\""""
    assert command_line(words) == expected
    assert shlex.split(expected) == list(map(str, words))


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
@given(st.lists(st.text("a-=é \"'$`\\!%*~#;\n"), min_size=1, max_size=20))
def test_sh_hands_on_any_words_unchanged(words):
    script = command_line(["printf", "%s\\0", *words])
    printed = subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout
    assert printed.decode().split("\0")[:-1] == words
