#include "common/text.h"

#include <gtest/gtest.h>

#include "client/formats/numbers.h"
#include "common/address.h"

namespace pdeinv::client {
namespace {

TEST(Printable, DisarmsControlCharactersAndKeepsLetters) {
  EXPECT_EQ(printable("Ærø 地震"), "Ærø 地震");
  EXPECT_EQ(printable("a\x1b[2J\nb"), "a\\x1b[2J\\x0ab");
  EXPECT_EQ(printable("\xc2\x9b\xff"), "\\u009b\\xff");
}

TEST(Numbers, MustBeTheWholeText) {
  EXPECT_EQ(parse_real("+1.5D2"), 150);
  EXPECT_EQ(parse_real("−2"), -2);
  EXPECT_EQ(parse_integer("1e3"), 1000);
  EXPECT_EQ(parse_complex("(1e-2-3e+1j)"), std::complex(0.01, -30.0));
  for (const char* text : {"", "1,5", "12 Hz", "0x10", "+-1", "1e999"})
    EXPECT_FALSE(parse_real(text)) << text;
  EXPECT_FALSE(parse_integer("2.5"));
}

TEST(Address, IsLocalOnlyOnLoopback) {
  for (const char* local : {"127.0.0.1:1", "127.8.9.1:1", "localhost:1", "[::1]:1", "unix:/a"}) {
    EXPECT_TRUE(is_local_address(local)) << local;
  }
  for (const char* other :
       {"0.0.0.0:1", "[::]:1", "127.0.0.1.example.org:1", "localhost.example.org:1"}) {
    EXPECT_FALSE(is_local_address(other)) << other;
  }
  EXPECT_FALSE(is_address("localhost"));
  EXPECT_FALSE(is_address("localhost:70000"));
}

}  // namespace
}  // namespace pdeinv::client
