#include "client/job/job_file.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/error.h"
#include "client/formats/matrix_market.h"
#include "client/formats/npy.h"
#include "client/formats/table.h"
#include "client/job/yaml_reader.h"
#include "common/messages.h"
#include "common/sha256.h"

namespace pdeinv::client {
namespace {

bool is_npy(const Path& path) {
  const std::string ending = lower_case(path.extension().string());
  return ending == ".npy" || ending == ".npz";
}

bool is_matrix_market(const Path& path) { return lower_case(path.extension().string()) == ".mtx"; }

bool is_position_table(const std::string& key) {
  return key == "survey.sources" || key == "survey.receivers";
}

// A path in --set may also be relative to where the command was typed.
Path locate(const std::string& file, const Path& job_directory, bool from_command_line) {
  Path beside_job = job_directory / file;
  if (!from_command_line || !exists(Path(file))) return beside_job;
  if (!exists(beside_job)) return file;
  if (!equivalent(beside_job, file)) {
    warn(fmt::format("using {}, not the {} in this directory", beside_job.string(), file));
  }
  return beside_job;
}

NdArray load_file(const v1::Array& array, const Path& path, const std::string& key) {
  if (array.has_value() || !array.values().empty()) fail("give only one of file, value and values");
  if (key.starts_with("physics.operator") && is_matrix_market(path))
    return read_matrix_market(path);
  NdArray content =
      is_position_table(key) && !is_npy(path) ? read_position_table(path) : read_array(path);
  if (content.numbers.empty()) fail("{} holds no numbers", path.string());
  const std::vector<std::int64_t> stated(array.shape().begin(), array.shape().end());
  if (!stated.empty() && stated != content.shape) {
    fail("{} has shape {}, not {}", path.string(), format_shape(content.shape),
         format_shape(stated));
  }
  if (!array.columns().empty() && !content.columns.empty() &&
      !std::ranges::equal(array.columns(), content.columns)) {
    fail("{} has the header {}, which `columns` contradicts", path.string(),
         fmt::join(content.columns, ", "));
  }
  return content;
}

NdArray take_values(v1::Array& array) {
  NdArray content{{array.shape().begin(), array.shape().end()},
                  {array.values().begin(), array.values().end()},
                  array.is_complex()};
  array.clear_values();
  return content;
}

}  // namespace

NdArray read_array(const Path& path) {
  if (is_matrix_market(path)) return to_dense(read_matrix_market(path));
  return is_npy(path) ? read_npy(path) : Table(path).numbers();
}

void attach(NdArray content, v1::Array& array, Uploads& uploads) {
  array.mutable_shape()->Assign(content.shape.begin(), content.shape.end());
  array.set_is_complex(content.is_complex);
  if (!content.sparse_shape.empty())
    array.mutable_sparse_shape()->Assign(content.sparse_shape.begin(), content.sparse_shape.end());
  if (!content.columns.empty())
    array.mutable_columns()->Assign(content.columns.begin(), content.columns.end());
  if (content.numbers.size() <= kMaxInlineValues) {
    array.mutable_values()->Assign(content.numbers.begin(), content.numbers.end());
    array.clear_sha256();
    return;
  }
  array.set_sha256(sha256(bytes_view(content.numbers)));
  uploads[array.sha256()] = std::move(content.numbers);
}

LoadedJob load_job(const Path& path, const std::vector<std::string>& overrides) {
  if (is_directory(path)) fail("{} is a directory; name the job file in it", path.string());
  const MappedFile file(path);
  if (file.bytes().size() > kMaxJobFileBytes) {
    fail("{} is larger than {}; put large arrays in .npy files", path.string(),
         format_bytes(kMaxJobFileBytes));
  }
  LoadedJob job;
  read_yaml(decode_text(file.bytes(), path.string()), path.string(), job.spec);
  std::vector<std::string> overridden;
  overridden.reserve(overrides.size());
  for (const std::string& assignment : overrides)
    overridden.push_back(apply_override(assignment, job.spec));

  for_each_array(job.spec, [&](v1::Array& array, const std::string& key) {
    if (array.file().empty()) {
      if (array.values().empty()) return;
      // Inline rows follow the order of the grid's axes, as every list in a job does.
      if (is_position_table(key) && array.columns().empty() && array.shape_size() == 2) {
        for (const char axis :
             std::string(array.shape(1) == 1 ? "x" : "zxy").substr(0, array.shape(1))) {
          array.add_columns(std::string(1, axis));
        }
      }
      return attach(take_values(array), array, job.uploads);
    }
    const bool typed = std::any_of(overridden.begin(), overridden.end(), [&](const auto& set) {
      return (key + ".file").starts_with(set);
    });
    try {
      attach(load_file(array, locate(array.file(), path.parent_path(), typed), key), array,
             job.uploads);
    } catch (const std::runtime_error& error) {
      fail("{}: {}", key, error.what());
    }
  });
  return job;
}

}  // namespace pdeinv::client
