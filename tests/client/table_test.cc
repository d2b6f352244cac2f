#include "client/formats/table.h"

#include <gmock/gmock.h>

#include "tests/scratch_directory.h"

namespace pdeinv::client {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

NdArray positions_from(const std::string& text) {
  return read_position_table(ScratchDirectory().write("t.csv", text));
}

std::string as_utf16(const std::string& ascii) {
  std::string wide = "\xFF\xFE";
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST(Table, ReadsWhatPeopleSave) {
  for (const std::string& text :
       {"z,x\n1.5,20\n3,-40\n"s, "\xEF\xBB\xBFZ,X\r\n1.5,20\r\n3,-40"s,
        as_utf16("z\tx\r\n1.5\t20\r\n3\t-40\r\n"), "z;x\r1,5;20\r3;-40\r"s,
        "z;x\n1.500;20.000\n3.000;-40.000\n"s,
        "Survey of 2024, line 7\n\nz (m), x [m]\n1.5, 20\n,\n\n3, -40,\n"s,
        "# z x\n1.5e0  20\n# gap\n3  -40 # last\n"s, "\"z\",\"x\"\n\"1,5\",\"20\"\n3,-40\n"s,
        "z x\n1,5 20\n3 -40,0\n"s, "sep=;\nM\xFCller\n;z;x\n;1.5;20\n;3;-40\n"s,
        "z,x\n(m),M\n1.5,20\n3,-40\n"s, "z (mm),x (km)\n1500,0.02\n3000,-0.04\n"s,
        "name,z,x\nS1,1.5,20\nS2,3,-40\n"s}) {
    const NdArray table = positions_from(text);
    EXPECT_THAT(table.columns, ElementsAre("z", "x")) << text;
    EXPECT_THAT(table.numbers, ElementsAre(1.5, 20, 3, -40)) << text;
  }
}

TEST(Table, NamesWhatItCannotBeSureOf) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"z,x\n1,2o\n3,4\n", "t.csv:2: '2o'"},
           {"z,x\nl,2o\n3,4\n", "t.csv:2"},
           {"z,x\n1,2\n3\n", "t.csv:3: has 1 cells"},
           {"z,x\n1,5,2,5\n", "decimal commas need semicolons"},
           {"z\tx\n1,500\t20\n", "thousands separator"},
           {"z;x\n1.500;20,5\n", "both points and commas"},
           {"z;x;error\n1.500;20;0,5\n", "both points and commas"},
           {"z (deg),x (deg)\n1,2\n", "give positions in m"},
           {"z,x\nhz,hz\n1,2\n", "give positions in m"},
           {"z,x\n1,2\n#N/A,4\n", "t.csv:3: '#N/A'"},
           {"z,x\n", "no rows of numbers"}}) {
    EXPECT_THAT([bad = text] { positions_from(bad); },
                ThrowsMessage<std::runtime_error>(HasSubstr(message)));
  }
}

}  // namespace
}  // namespace pdeinv::client
