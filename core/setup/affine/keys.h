#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

struct OperatorKeys {
  static constexpr const char* kName = "operator";

  Array a0;
  Array l;
  Array b;
  Array r;
  Array p;
  Array q;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("a0", &OperatorKeys::a0);
    visit("l", &OperatorKeys::l);
    visit("b", &OperatorKeys::b);
    visit("r", &OperatorKeys::r);
    visit("p", &OperatorKeys::p);
    visit("q", &OperatorKeys::q);
  }
};

std::unique_ptr<const Setting> make_setting(OperatorKeys& keys, const SettingInputs& inputs);

struct OdeKeys {
  static constexpr const char* kName = "ode";

  OperatorKeys operator_;
  std::optional<int> order;
  Array initial_state;
  Array initial_rate;
  std::optional<int> steps_per_sample;
  std::optional<double> stored_field_bytes;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("operator", &OdeKeys::operator_);
    visit("order", &OdeKeys::order);
    visit("initial_state", &OdeKeys::initial_state);
    visit("initial_rate", &OdeKeys::initial_rate);
    visit("steps_per_sample", &OdeKeys::steps_per_sample);
    visit("stored_field_bytes", &OdeKeys::stored_field_bytes);
  }
};

std::unique_ptr<const Setting> make_setting(OdeKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
