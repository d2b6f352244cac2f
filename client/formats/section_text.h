#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/formats/survey_line.h"

// SEG-Y's binary fields hold few grids exactly, so our models also state theirs in the text header.
namespace pdeinv::client {

struct SectionText {
  v1::Grid grid;
  std::optional<SurveyLine> line;  // If x was measured along a line on the map.
};

// Lines of at most 76 characters.
std::vector<std::string> write_section_text(const SectionText& section, const std::string& unit);

// Nothing unless pdeinv wrote the header.
std::optional<SectionText> read_section_text(const std::string& header);

}  // namespace pdeinv::client
