#pragma once

#include "core/setup/plan.h"
#include "pdeinv/v1/service.pb.h"
#include "server/translate/arrays.h"

namespace pdeinv::server {

using setup::Capacity;
using setup::Purpose;

// Refuses fields and enum values that this server does not know.
void reject_unknown_fields(google::protobuf::Message& request);

// Nothing, for the empty message of a job that has not been planned.
std::optional<setup::Resources> to_resources(const v1::Resources& resources);

// The plan of a spec.
class Plan : public setup::Plan {
 public:
  // Throws Error or setup::InputError, naming the field.
  Plan(v1::JobSpec spec, setup::PlanOptions options, OpenUpload open);

  // Any other array of the request.
  setup::Array array(const v1::Array& given, const std::string& path) const {
    return to_array(given, path, open_);
  }

  v1::Resources resources() const;

  // The spec as it was given, with requested_stages() in place of its method and recipe. It has the
  // resolved grid and model, since those may have followed from frequencies that are then changed.
  v1::JobSpec requested_spec() const;

  // As resolved_job().
  v1::JobSpec resolved_spec(const RunState& state = {}) const;

 private:
  v1::JobSpec spec_;
  OpenUpload open_;
};

}  // namespace pdeinv::server
