#include "client/examples/examples.h"

#include <fmt/format.h>

#include "client/error.h"

namespace pdeinv::client {
namespace {

const std::map<std::string, WriteExample>& examples() {
  static const std::map<std::string, WriteExample> all{{"3d", write_volume_example},
                                                       {"cycle-skip", write_cycle_skip_example},
                                                       {"diffusion", write_diffusion_example},
                                                       {"elastic", write_elastic_example},
                                                       {"field", write_field_example},
                                                       {"radar", write_radar_example},
                                                       {"resistivity", write_resistivity_example},
                                                       {"salt", write_salt_example},
                                                       {"time-domain", write_time_domain_example},
                                                       {"toy", write_toy_example},
                                                       {"ultrasound", write_ultrasound_example}};
  return all;
}

}  // namespace

std::string example_names() {
  std::vector<std::string> names;
  for (const auto& [name, write] : examples()) names.push_back(name);
  return fmt::format("{}", fmt::join(names, ", "));
}

WriteExample find_example(const std::string& name) {
  if (!examples().contains(name))
    fail("there is no example {}; choose from {}", in_quotes(name), example_names());
  return examples().at(name);
}

}  // namespace pdeinv::client
