#include "client/formats/foreign_formats.h"

#include <algorithm>
#include <vector>

#include "client/error.h"

namespace pdeinv::client {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  const char* name;
  const char* remedy;
  std::vector<std::string_view> starts;
  std::vector<std::string_view> endings;
};

constexpr const char* kAsRecords = "convert it to SEG-Y or Seismic Unix";
constexpr const char* kAsArray = "save the array as .npy";
constexpr const char* kAsTable = "save the table as .csv";
constexpr const char* kAsReadings = "export the readings as text with the instrument's program";
constexpr const char* kUnpack = "unpack it first";

const std::vector<ForeignFormat>& foreign_formats() {
  static const std::vector<ForeignFormat> formats{
      {"SEG-D", kAsRecords, {}, {".segd", ".sgd"}},
      {"miniSEED",
       kAsRecords,
       {"MS\x03", "000001D", "000001R", "000001Q", "000001M"},
       {".mseed", ".miniseed"}},
      {"SAC", kAsRecords, {}, {".sac"}},
      {"GSSI radar", kAsRecords, {}, {".dzt"}},
      {"MALA radar", kAsRecords, {}, {".rd3", ".rd7"}},
      {"pulseEKKO radar", kAsRecords, {}, {".dt1"}},
      {"Madagascar RSF", "name its binary file, and give the shape", {}, {".rsf"}},
      {"MATLAB", kAsArray, {"MATLAB "}, {".mat"}},
      {"HDF5 or NetCDF-4", kAsArray, {"\x89HDF\r\n"}, {}},
      {"NetCDF", kAsArray, {"CDF\x01", "CDF\x02", "CDF\x05"}, {}},
      {"TIFF", kAsArray, {"II*\0"sv, "MM\0*"sv, "II+\0"sv}, {}},
      {"PNG", kAsArray, {"\x89PNG"}, {}},
      {"JPEG", kAsArray, {"\xFF\xD8\xFF"}, {}},
      {"VTK", kAsArray, {"# vtk DataFile"}, {".vti", ".vtu", ".vtr", ".vts"}},
      {"Surfer grid", kAsArray, {"DSAA", "DSBB", "DSRB"}, {}},
      {"Esri grid", kAsArray, {"ncols ", "NCOLS "}, {}},
      {"Python pickle", kAsArray, {"\x80\x04\x95", "\x80\x05\x95"}, {".pkl", ".pickle"}},
      {"Excel", kAsTable, {"\xD0\xCF\x11\xE0"}, {".xlsx"}},
      {"OpenDocument", kAsTable, {}, {".ods"}},
      {"Parquet", kAsTable, {"PAR1"}, {}},
      {"SQLite", kAsTable, {"SQLite format 3"}, {}},
      {"PDF", kAsTable, {"%PDF-"}, {}},
      {"Syscal binary", kAsReadings, {}, {".binx"}},
      {"ABEM SAS binary", kAsReadings, {}, {".s4k"}},
      {"ZIP", kUnpack, {"PK\x03\x04"}, {}},
      {"gzip", kUnpack, {"\x1F\x8B\x08"}, {}},
      {"bzip2", kUnpack, {"BZh"}, {}},
      {"xz",
       kUnpack,
       {"\xFD"
        "7zXZ"},
       {}},
      {"Zstandard", kUnpack, {"\x28\xB5\x2F\xFD"}, {}},
      {"Git LFS pointer", "run `git lfs pull`", {"version https://git-lfs"}, {}}};
  return formats;
}

}  // namespace

void refuse_foreign_format(const Path& path) {
  const std::string ending = lower_case(path.extension().string());
  if (ending == ".npz") return;  // It is a ZIP file, for which NumPy's reader has better advice.
  if (!is_regular_file(path)) return;
  const MappedFile file(path);
  for (const ForeignFormat& format : foreign_formats()) {
    const auto starts_with = [&](std::string_view start) {
      return file.bytes().starts_with(start);
    };
    if (std::ranges::any_of(format.starts, starts_with) ||
        std::ranges::count(format.endings, ending) > 0) {
      fail("{} is in {} format, which pdeinv cannot read; {}", path.string(), format.name,
           format.remedy);
    }
  }
}

}  // namespace pdeinv::client
