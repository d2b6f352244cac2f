#include "core/setup/parameter_keys.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

const Array kMissingArray;

std::string path_of(const std::string& name) {
  return "model.parameters." + printable(name.substr(0, 64));
}

void refuse_unknown_names(const ModelKeys& model, const std::vector<ParameterKind>& kinds) {
  std::vector<std::string> firsts;
  std::vector<std::string> others;
  for (const ParameterKind& kind : kinds) (kind.is_first ? firsts : others).push_back(kind.name);
  others.insert(others.begin(), fmt::format("{}", fmt::join(firsts, " or ")));
  for (const auto& [name, keys] : model.parameters) {
    if (std::ranges::count(kinds, name, &ParameterKind::name) == 0)
      reject(path_of(name), "this physics has no such parameter; it has {}",
             fmt::join(others, ", "));
  }
}

// The kind that model.parameters names or, failing that, the one that has the short form's unit.
const ParameterKind& first_kind(const ModelKeys& model, const std::vector<ParameterKind>& kinds) {
  const ParameterKind* named = nullptr;
  for (const ParameterKind& kind : kinds) {
    if (!kind.is_first || !model.parameters.contains(kind.name)) continue;
    if (named != nullptr) {
      reject(path_of(kind.name), "is the same parameter as {}; give only one of them",
             path_of(named->name));
    }
    named = &kind;
  }
  if (named != nullptr) return *named;
  const auto in_unit = std::ranges::find_if(kinds, [&](const ParameterKind& kind) {
    return kind.is_first && !model.initial.unit.empty() &&
           find_unit(model.initial.unit, kind.units);
  });
  return in_unit == kinds.end() ? kinds.front() : *in_unit;
}

const Array* if_given(const Array& key) { return key.is_given() ? &key : nullptr; }
const BoundsKeys* if_given(const std::optional<BoundsKeys>& key) { return key ? &*key : nullptr; }

// Takes a key from its other place in the job, if it stands there.
template <typename Value>
void take_from(const Located<Value>& other, Located<Value>& key) {
  if (other.value == nullptr) return;
  if (key.value != nullptr) reject(key.path, "is also given as {}; remove one of them", other.path);
  key = other;
}

GivenParameter read_own_keys(const ModelKeys& model, const ParameterKind& kind) {
  static const ParameterKeys none;
  const ParameterKeys& keys =
      model.parameters.contains(kind.name) ? model.parameters.at(kind.name) : none;
  const std::string path = path_of(kind.name);
  for (const auto& [name, value, least] :
       {std::tuple{".scale", keys.scale, 1e-100},
        {".regularization_weight", keys.regularization_weight, 0}}) {
    if (value && !(*value >= least && *value <= 1e100))
      reject(path + name, "is {}; give a number from {:g} to 1e100", *value, least);
  }
  return {.kind = kind,
          .path = path,
          .initial = {if_given(keys.initial), path + ".initial", kind.units},
          .reference = {if_given(keys.reference), path + ".reference", kind.units},
          .bounds = {if_given(keys.bounds), path + ".bounds", kind.units},
          .prior = {if_given(keys.prior), path + ".prior", kind.units},
          .baseline = {if_given(keys.baseline), path + ".baseline", kind.units},
          .is_held = keys.hold,
          .scale = keys.scale,
          .regularization_weight = keys.regularization_weight,
          .at = {if_given(keys.at), path + ".at", kind.units},
          .prior_std = {if_given(keys.prior_std), path + ".prior_std"}};
}

// The short form takes the units of every kind that may come first, so it must name one of several.
void take_short_form(const Job& job, const std::vector<ParameterKind>& kinds,
                     GivenParameter& first) {
  std::vector<ModelUnit> units;
  for (const ParameterKind& kind : kinds) {
    if (kind.is_first) units.insert(units.end(), kind.units.begin(), kind.units.end());
  }
  for (ModelUnit& unit : units) unit.is_implied = unit.is_implied && units.size() == 1;
  const ModelKeys& model = job.model;
  // The result has the unit of the initial values, so that must suit the name it is written under.
  const bool is_named = model.parameters.contains(first.kind.name);
  take_from({if_given(model.initial), "model.initial", is_named ? first.kind.units : units},
            first.initial);
  take_from({if_given(model.reference), "model.reference", units}, first.reference);
  take_from({if_given(model.bounds), "model.bounds", units}, first.bounds);
  take_from({if_given(model.prior), "model.prior", units}, first.prior);
  take_from({if_given(job.survey.baseline), "survey.baseline", units}, first.baseline);
  take_from({if_given(model.at), "model.at", units}, first.at);
  take_from({if_given(model.prior_std), "model.prior_std"}, first.prior_std);
  if (!model.parameters.empty()) return;
  first.initial.path = "model.initial";
  first.bounds.path = "model.bounds";
}

}  // namespace

std::vector<GivenParameter> find_parameters(const Job& job,
                                            const std::vector<ParameterKind>& kinds) {
  refuse_unknown_names(job.model, kinds);
  std::vector<GivenParameter> all{read_own_keys(job.model, first_kind(job.model, kinds))};
  take_short_form(job, kinds, all.front());
  for (const ParameterKind& kind : kinds) {
    const bool is_named = job.model.parameters.contains(kind.name);
    const bool is_held_by_key = kind.held_key != nullptr && kind.held_key->is_given();
    if (kind.is_first || !(is_named || is_held_by_key)) continue;
    GivenParameter& parameter = all.emplace_back(read_own_keys(job.model, kind));
    if (!is_held_by_key) continue;
    if (is_named) {
      reject(parameter.path,
             "is also given as {}; remove that key, and hold it here with hold: true",
             kind.held_path);
    }
    parameter.initial = {kind.held_key, kind.held_path, kind.units};
    parameter.is_held = parameter.is_pde_key = true;
  }
  for (GivenParameter& parameter : all) {
    if (parameter.initial.value == nullptr) parameter.initial.value = &kMissingArray;
  }
  return all;
}

const Array& shaped_initial(const std::vector<GivenParameter>& parameters) {
  for (const GivenParameter& parameter : parameters) {
    const Array& initial = *parameter.initial.value;
    if (!parameter.is_pde_key && initial.depths.empty() && (!initial.shape.empty() || initial.grid))
      return initial;
  }
  const Array& first = *parameters.front().initial.value;
  return first.depths.empty() ? first : kMissingArray;
}

}  // namespace pdeinv::setup
