#include "core/formulation/experiment.h"

#include <string_view>
#include <unordered_map>

namespace pdeinv {

Experiment::Experiment(std::shared_ptr<const Physics> pde, Data measured)
    : physics(std::move(pde)), data(std::move(measured)) {
  if (data.rows() != physics->receiver_count() || data.cols() != physics->source_count()) {
    throw std::invalid_argument("the data are not receivers × sources");
  }
  weights = (!data.array().isNaN()).cast<double>();
  data = (weights.array() > 0).select(data, 0);
}

std::vector<std::vector<Index>> group_sources(const Eigen::MatrixXd& weights) {
  std::vector<std::vector<Index>> groups;
  std::unordered_map<std::string_view, std::size_t> group_of;
  for (Index source = 0; source < weights.cols(); ++source) {
    const std::string_view column(reinterpret_cast<const char*>(weights.col(source).data()),
                                  weights.rows() * sizeof(double));
    const auto [entry, is_new] = group_of.try_emplace(column, groups.size());
    if (is_new) groups.emplace_back();
    groups[entry->second].push_back(source);
  }
  return groups;
}

}  // namespace pdeinv
