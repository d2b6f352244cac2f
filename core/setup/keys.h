#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "core/setup/array.h"

// A job is made of plain structs whose members are its keys, with the names, units and meanings
// that job.proto gives them. Each struct lists them in for_each_key(), which calls
// visit(name, pointer to the member).
namespace pdeinv::setup {

class Setting;
struct SettingInputs;

template <typename Value>
bool is_set(const std::optional<Value>& key) {
  return key.has_value();
}

template <typename Value>
bool is_set(const std::vector<Value>& key) {
  return !key.empty();
}

inline bool is_set(const Array& key) { return key.is_given(); }
inline bool is_set(double key) { return key != 0; }

// `base` with the keys that `changes` sets.
template <typename Keys>
Keys overridden(Keys base, const Keys& changes) {
  Keys::for_each_key([&](const char* /*name*/, auto member) {
    if (is_set(changes.*member)) base.*member = changes.*member;
  });
  return base;
}

// How a job file spells the values of an enum, in their order.
template <typename Enum>
inline constexpr auto kValueNames = nullptr;

template <typename Enum>
std::string_view name_of(Enum value) {
  return kValueNames<Enum>.at(static_cast<std::size_t>(value));
}

}  // namespace pdeinv::setup
