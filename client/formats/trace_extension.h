#pragma once

#include "client/formats/binary.h"
#include "client/formats/trace_layout.h"

// The first extension of a trace header in SEG-Y revision 2. Its positions are doubles without a
// scalar, and each replaces the standard header's unless it is zero.
namespace pdeinv::client {

enum ExtensionField {
  kExactGroupElevation = 33,
  kExactGroupDepth = 41,  // Below that elevation.
  kExactSourceElevation = 49,
  kExactSourceDepth = 57,
  kExactGroupWaterDepth = 89,
  kExactSourceX = 97,
  kExactSourceY = 105,
  kExactGroupX = 113,
  kExactGroupY = 121,
  kExactCdpX = 161,
  kExactCdpY = 169,
};

// It stands in the extension's last eight bytes.
inline constexpr std::string_view kExtensionName = "SEG00001";

// The header after a trace's standard one; empty if it is not this extension.
inline HeaderBytes find_extension(const HeaderBytes& trace) {
  constexpr std::string_view kNameInEbcdic = "\xE2\xC5\xC7\xF0\xF0\xF0\xF0\xF1";
  const HeaderBytes next = trace.from(kTraceHeaderBytes);
  const std::string_view header = next.bytes.substr(0, kTraceHeaderBytes);
  return header.ends_with(kExtensionName) || header.ends_with(kNameInEbcdic) ? next : HeaderBytes();
}

}  // namespace pdeinv::client
