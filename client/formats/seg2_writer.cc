#include "client/formats/seg2_writer.h"

#include <array>
#include <cstdint>

#include "common/text.h"

namespace pdeinv::client {
namespace {

constexpr std::size_t kDescriptorBytes = 32;

template <typename T>
void append_number(std::string& bytes, T value) {
  bytes += bytes_view(std::array{value});
}

// They end with a length of zero, and fill whole words.
std::string keyword_strings(const std::vector<std::string>& keywords) {
  std::string bytes;
  for (const std::string& keyword : keywords) {
    append_number(bytes, static_cast<std::uint16_t>(keyword.size() + 3));
    bytes.append(keyword).push_back(0);
  }
  bytes.resize((bytes.size() + 5) / 4 * 4);
  return bytes;
}

std::string trace_block(const Seg2Trace& trace) {
  constexpr char kFloat32 = 4;
  const std::string strings = keyword_strings(trace.keywords);
  std::string bytes = "\x22\x44";
  append_number(bytes, static_cast<std::uint16_t>(kDescriptorBytes + strings.size()));
  append_number(bytes, static_cast<std::uint32_t>(sizeof(float) * trace.samples.size()));
  append_number(bytes, static_cast<std::uint32_t>(trace.samples.size()));
  bytes.push_back(kFloat32);
  bytes.resize(kDescriptorBytes);
  bytes += strings;
  for (const double sample : trace.samples) append_number(bytes, static_cast<float>(sample));
  return bytes;
}

}  // namespace

void write_seg2(const Path& path, const std::vector<Seg2Trace>& traces) {
  using namespace std::string_view_literals;
  std::string head("\x55\x3A\x01\x00"sv);
  append_number(head, static_cast<std::uint16_t>(4 * traces.size()));
  append_number(head, static_cast<std::uint16_t>(traces.size()));
  head += "\x01\x00\x00\x01\n"sv;  // Strings end with a zero, and lines with a line feed.
  head.resize(kDescriptorBytes);
  std::string rest = keyword_strings({"UNITS METERS"});
  for (const Seg2Trace& trace : traces) {
    append_number(head,
                  static_cast<std::uint32_t>(kDescriptorBytes + 4 * traces.size() + rest.size()));
    rest += trace_block(trace);
  }
  write_file(path, head + rest);
}

}  // namespace pdeinv::client
