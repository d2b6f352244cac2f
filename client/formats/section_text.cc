#include "client/formats/section_text.h"

#include <fmt/core.h>

#include <cmath>
#include <sstream>

#include "client/formats/numbers.h"

namespace pdeinv::client {
namespace {

constexpr std::size_t kCardWidth = 80;
constexpr std::size_t kCardLabelWidth = 4;  // As in "C 1 ".

void add_wrapped(const std::string& sentence, std::vector<std::string>& lines) {
  std::istringstream words(sentence);
  lines.emplace_back();
  for (std::string word; words >> word; lines.back() += word + " ") {
    if (lines.back().size() + word.size() > kCardWidth - kCardLabelWidth) lines.emplace_back();
  }
}

// The first `count` numbers after a label; none unless they are all there, and finite.
std::vector<double> numbers_after(const std::string& text, const std::string& label,
                                  std::size_t count) {
  std::istringstream words(text.substr(std::min(text.find(label), text.size())));
  std::vector<double> numbers;
  for (std::string word; numbers.size() < count && words >> word;) {
    if (const auto number = parse_real(word); number && std::isfinite(*number))
      numbers.push_back(*number);
  }
  return numbers.size() == count ? numbers : std::vector<double>();
}

}  // namespace

std::vector<std::string> write_section_text(const SectionText& section, const std::string& unit) {
  const v1::Grid& grid = section.grid;
  std::vector<std::string> lines;
  add_wrapped(fmt::format("pdeinv model in {:.40}, one trace per x, samples in depth",
                          unit.empty() ? "no unit" : unit),
              lines);
  add_wrapped(fmt::format("z: {} samples from {} m in steps of {} m", grid.shape(0), grid.origin(0),
                          grid.spacing(0)),
              lines);
  add_wrapped(fmt::format("x: {} traces from {} m in steps of {} m (CDP X)", grid.shape(1),
                          grid.origin(1), grid.spacing(1)),
              lines);
  if (const auto& line = section.line) {
    add_wrapped(
        fmt::format("map: x starts at east {} north {} and a metre goes {} east and {} north",
                    line->start.real(), line->start.imag(), line->direction.real(),
                    line->direction.imag()),
        lines);
  }
  return lines;
}

std::optional<SectionText> read_section_text(const std::string& header) {
  std::string text;
  for (std::size_t card = 0; card + kCardWidth <= header.size(); card += kCardWidth)
    text += header.substr(card + kCardLabelWidth, kCardWidth - kCardLabelWidth) + " ";
  if (!text.starts_with("pdeinv model in ")) return std::nullopt;
  SectionText section;
  for (const char* axis : {" z: ", " x: "}) {
    const std::vector<double> numbers = numbers_after(text, axis, 3);
    if (numbers.empty() || !(numbers[0] >= 1 && numbers[0] <= INT32_MAX && numbers[2] > 0))
      return std::nullopt;
    section.grid.add_shape(static_cast<std::int64_t>(numbers[0]));
    section.grid.add_origin(numbers[1]);
    section.grid.add_spacing(numbers[2]);
  }
  if (const std::vector<double> map = numbers_after(text, " map: ", 4); !map.empty())
    section.line = SurveyLine{{map[0], map[1]}, {map[2], map[3]}};
  return section;
}

}  // namespace pdeinv::client
