#include "client/job/file_lists.h"

#include <fmt/format.h>
#include <glob.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "client/error.h"
#include "client/formats/array_file.h"

namespace pdeinv::client {
namespace {

std::vector<Path> matches_in(const Path& directory, const std::string& pattern) {
  std::string escaped;
  for (const char c : directory.string())
    escaped += std::strchr("*?[\\", c) == nullptr ? std::string{c} : std::string{'\\', c};
  glob_t found{};
  const int status = glob((Path(escaped) / pattern).c_str(), 0, nullptr, &found);
  std::vector<Path> paths(found.gl_pathv, found.gl_pathv + (status == 0 ? found.gl_pathc : 0));
  globfree(&found);
  std::erase_if(paths, [](const Path& path) { return is_directory(path); });
  std::ranges::sort(
      paths, [](const Path& a, const Path& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return paths;
}

// A folder often holds notes and tables beside its records. It gives the files with headers, and
// all that end as those do, since a damaged one must not go unseen; or else its .npy files; or else
// all that it has.
std::vector<Path> records_in(const Path& folder, const v1::FileOptions& options, bool is_told) {
  std::vector<Path> all = matches_in(folder, "*");
  if (all.empty()) fail("the folder {} is empty", folder.string());
  const auto ending = [](const Path& path) { return lower_case(path.extension().string()); };
  std::set<std::string> endings;
  for (const Path& path : all) {
    if (holds_traces(format_of(path, options))) endings.insert(ending(path));
  }
  if (endings.empty() && std::ranges::count(all, ".npy", ending) == 0) return all;
  if (endings.empty()) endings = {".npy"};
  std::vector<Path> records;
  std::vector<std::string> others;
  for (const Path& path : all) {
    if (endings.contains(ending(path))) {
      records.push_back(path);
    } else {
      others.push_back(path.filename());
    }
  }
  if (!others.empty() && is_told)
    note(fmt::format("{}: these are not read as shot records: {}", folder.string(),
                     fmt::join(others, ", ")));
  return records;
}

std::vector<Path> expand(const std::string& name, const v1::FileOptions& options,
                         const FileSearch& search) {
  const Path plain = locate(name, search);
  if (is_directory(plain)) return records_in(plain, options, !search.is_quiet);
  if (name.find_first_of("*?[") == std::string::npos || exists(plain)) return {plain};
  std::vector<Path> paths = matches_in(search.job_directory, name);
  if (paths.empty() && search.is_from_command_line) paths = matches_in({}, name);
  if (paths.empty()) fail("no file matches {}", plain.string());
  return paths;
}

}  // namespace

Path locate(const std::string& file, const FileSearch& search) {
  Path beside_job = search.job_directory / file;
  if (!search.is_from_command_line || !exists(Path(file))) return beside_job;
  if (!exists(beside_job)) return file;
  if (!equivalent(beside_job, file))
    warn(fmt::format("using {}, not the {} in this directory", beside_job.string(), file));
  return beside_job;
}

std::vector<ShotFiles::Source> list_files(const v1::Array& array, const FileSearch& search) {
  std::vector<ShotFiles::Source> sources;
  std::set<std::pair<Path, int>> seen;
  const auto add = [&](const std::string& name, const v1::FileOptions& options) {
    for (const Path& path : expand(name, options, search)) {
      if (!seen.emplace(path.lexically_normal(), options.component()).second)
        fail("{} is listed twice", path.string());
      sources.push_back({path, options});
    }
  };
  if (array.files().empty()) add(array.file(), array.read());
  if (!array.files().empty() && !array.file().empty()) fail("give only one of file and files");
  for (v1::Array entry : array.files()) {
    v1::FileOptions options = array.read();
    options.MergeFrom(entry.read());
    const std::string name = entry.file();
    if (entry.read().conjugate() || entry.read().has_dimensions() ||
        !entry.read().line_start().empty() || !entry.read().line_end().empty())
      fail(
          "conjugate, dimensions, line_start and line_end hold for all files; give them in a "
          "`read` beside `files`");
    entry.clear_file();
    entry.clear_read();
    if (name.empty() || entry.ByteSizeLong() > 0)
      fail("each entry of a list of files has a `file`, and perhaps a `read`");
    add(name, options);
  }
  return sources;
}

}  // namespace pdeinv::client
