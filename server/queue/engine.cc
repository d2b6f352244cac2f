#include "server/queue/engine.h"

#include <utility>

namespace pdeinv::server {

Plan Engine::plan(const std::string& owner, v1::JobSpec spec, setup::PlanOptions choices) const {
  choices.capacity = options.capacity;
  return {std::move(spec), std::move(choices),
          [this, owner](const std::string& hash) { return store.arrays.open(owner, hash); }};
}

}  // namespace pdeinv::server
