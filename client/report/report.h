#pragma once

#include <string>

#include "client/rpc/connection.h"

namespace pdeinv::client {

std::string report_html(const Result& result);

struct LabelledResult {
  std::string label;
  Result result;
};

// The models must have one shape and unit.
std::string comparison_html(const std::vector<LabelledResult>& results);

// The scan's steps run evenly over [from, to] along each axis.
std::string scan_html(const CallResult& scan, double from, double to);

// Such as "penalty, lambda 0.1".
std::string describe_formulation(const v1::Method& method);

// The last stage's formulation and optimizer.
std::string describe_method(const v1::JobSpec& spec);

}  // namespace pdeinv::client
