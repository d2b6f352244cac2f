#!/usr/bin/env bash
# Builds Debian's oneTBB with ThreadSanitizer, into DIRECTORY/lib: instrumented_tbb.sh DIRECTORY
# The sanitizer cannot see the installed library hand a task to another thread. Suppressing what it
# then reports would hide every race in a task, which is where all the computing is.
set -euo pipefail
mkdir -p "$1"/{lists/partial,lib}
cd "$1"
[[ ! -e lib/libtbb.so ]] || exit 0

# shellcheck disable=SC2016  # These are apt's variables.
apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' \
  'Origin: Debian' 'Identifier: Packages' | sort -u >sources.list
own=(-qq -o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
  -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o APT::Sandbox::User=root)
apt-get "${own[@]}" update
apt-get "${own[@]}" source onetbb >/dev/null

cmake -S onetbb-*/ -B objects -G Ninja --log-level=ERROR -DCMAKE_BUILD_TYPE=RelWithDebInfo \
  -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 -DTBB_SANITIZE=thread \
  -DTBB_TEST=OFF -DTBB_STRICT=OFF >/dev/null
cmake --build objects --target tbb --parallel "$(nproc)" >/dev/null
cp -a objects/*/libtbb.so* lib/
