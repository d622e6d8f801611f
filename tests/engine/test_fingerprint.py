from pathlib import Path

from simrep.engine.fingerprint import source_digest


def test_a_change_in_any_subfolder_changes_the_fingerprint():
    module = Path("package/criteria/closed_forms/held.py")
    module.parent.mkdir(parents=True)
    digests = []
    for source in ("level = 1", "level = 2", "level = 1"):
        module.write_text(source, encoding="utf-8")
        digests.append(source_digest(Path("package")))
    assert digests[0] == digests[2] != digests[1]
