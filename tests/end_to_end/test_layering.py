"""The rules of docs/architecture.md that the compiler does not enforce."""
import re

from harness import ROOT

SOURCES = {
    str(path.relative_to(ROOT)): path.read_text()
    for folder in ("core", "common", "server", "client", "examples/cpp")
    for pattern in ("*.h", "*.cc")
    for path in (ROOT / folder).rglob(pattern)
}


def files_with(pattern):
    return sorted(name for name, text in SOURCES.items() if re.search(pattern, text))


def test_nothing_includes_the_headers_that_are_kept_for_old_programs():
    kept = [str(path.relative_to(ROOT / "compat")) for path in (ROOT / "compat").rglob("*.h")]
    assert kept and files_with("|".join(f'#include "{name}"' for name in kept)) == []


def test_only_the_registries_ask_which_pde_a_job_has():
    asks = r"v1::Physics\b|\.physics\(\)|kind_case|holds_alternative|get_if<|setup/registry\.h"
    assert files_with(asks) == ["client/job/physics_traits.cc", "core/setup/job.h"]
