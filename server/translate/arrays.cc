#include "server/translate/arrays.h"

#include <algorithm>
#include <array>

#include "common/sha256.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kMaxUnitBytes = 200;
constexpr std::size_t kMaxFileNameBytes = 4096;

using Content = std::function<std::span<const double>()>;

void check_array(const v1::Array& array, const std::string& path) {
  if (array.file().size() > kMaxFileNameBytes) reject(path + ".file", "is too long for a path");
  if (array.unit().size() > kMaxUnitBytes) reject(path + ".unit", "is too long");
  if (!array.files().empty())
    reject(path + ".files", "is for shot records that the command line reads; give the values");
  if (array.has_read() && array.file().empty())
    reject(path + ".read", "is for a file that the command line reads; apply it to the values");
  const std::array given{array.has_value(), array.values_size() > 0, !array.sha256().empty()};
  if (std::ranges::count(given, true) > 1)
    reject(path, "give only one of file, value, values and sha256");
  if (!array.sha256().empty() && !is_sha256(array.sha256()))
    reject(path + ".sha256", "expected 64 lower-case hexadecimal digits");
}

Content uploaded_content(const std::string& hash, const std::string& path, const OpenUpload& open) {
  return [=, opened = std::make_shared<std::shared_ptr<const MappedFile>>()] {
    try {
      if (!*opened) *opened = open(hash);
    } catch (const Error& error) {
      fail(error.fault(), "{}: {}", path, error.what());
    }
    if (!*opened) fail(Fault::kWrongState, "{}: not on the server; upload it", path);
    const std::string_view bytes = (*opened)->bytes();
    return std::span(reinterpret_cast<const double*>(bytes.data()), bytes.size() / sizeof(double));
  };
}

// An array with no numbers is refused only where it is used, since a simulation ignores the data.
// An empty initial model is left for the physics to choose.
Content content_of(const v1::Array& array, const std::string& path, const OpenUpload& open) {
  if (!array.sha256().empty()) return uploaded_content(array.sha256(), path, open);
  if (!array.values().empty())
    return setup::Array::of({array.values().begin(), array.values().end()}, {}).content;
  if (array.has_value() || (path == "model.initial" && array.ByteSizeLong() == 0)) return {};
  return [path, names_file = !array.file().empty()]() -> std::span<const double> {
    if (!names_file) reject(path, "missing; give a file, a constant value or a list of values");
    reject(path, "the server opens no files; upload the array and give its sha256, or its values");
  };
}

}  // namespace

setup::Array to_array(const v1::Array& array, const std::string& path, const OpenUpload& open) {
  check_array(array, path);
  setup::Array copy{.content = content_of(array, path, open),
                    .shape = {array.shape().begin(), array.shape().end()},
                    .is_complex = array.is_complex(),
                    .unit = array.unit(),
                    .columns = {array.columns().begin(), array.columns().end()},
                    .sparse_shape = {array.sparse_shape().begin(), array.sparse_shape().end()},
                    .depths = {array.depths().begin(), array.depths().end()}};
  if (array.has_value()) copy.value = array.value();
  if (const v1::Grid& grid = array.grid(); array.has_grid()) {
    copy.grid = {{grid.shape().begin(), grid.shape().end()},
                 {grid.spacing().begin(), grid.spacing().end()},
                 {grid.origin().begin(), grid.origin().end()}};
  }
  return copy;
}

}  // namespace pdeinv::server
