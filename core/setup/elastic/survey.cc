#include "core/setup/elastic/survey.h"

#include <algorithm>

#include "core/setup/reject.h"

namespace pdeinv::setup {

void complete_components(SurveyKeys& survey, Index receivers, ElasticSource source) {
  const bool is_sh = source == ElasticSource::kForceY;
  const bool is_by_receiver = !survey.receiver_components.empty();
  const std::string path = is_by_receiver ? "survey.receiver_components" : "survey.components";
  if (is_by_receiver && !survey.components.empty())
    reject(path, "give either this or survey.components");
  if (is_by_receiver && std::ssize(survey.receiver_components) != receivers) {
    reject(path, "has {} entries; give one for each of the {} receivers",
           survey.receiver_components.size(), receivers);
  }
  if (!is_by_receiver && survey.components.empty())
    survey.components =
        is_sh ? std::vector{Component::kY} : std::vector{Component::kZ, Component::kX};
  for (const Component component :
       is_by_receiver ? survey.receiver_components : survey.components) {
    if (std::ranges::count(survey.components, component) > 1)
      reject(path, "lists {} twice", name_of(component));
    if ((component == Component::kY) == is_sh) continue;
    reject(path,
           "the waves of source {} have no component {}; list only {} in survey.components, or "
           "correct read.component or physics.elastic.source",
           name_of(source), name_of(component), is_sh ? "y" : "z, x or pressure");
  }
}

void check_in_rock(const ElasticSurvey& survey, const ElasticStrata& strata) {
  const auto check = [&](const char* path, const Positions& points, const std::string& remedy) {
    for (Index i = 0; i < points.rows(); ++i) {
      if (!strata.has_in_water(points(i, 0), points(i, 1), false)) continue;
      reject(path,
             "position {} is in water at z = {} m, and water carries no shear; move it to the sea "
             "bed at z = {:.6g} m{}",
             i + 1, points(i, 0), strata.rock()->at(strata.rock()->top(), points(i, 1)), remedy);
    }
  };
  if (survey.source != ElasticSource::kExplosion) {
    check("survey.sources", survey.sources,
          fmt::format(", or change physics.elastic.source from {} to explosion",
                      name_of(survey.source)));
  }
  if (survey.is_sh()) check("survey.receivers", survey.receivers, "");
}

std::vector<std::string> review_sea_surface(const ElasticSurvey& survey,
                                            const ElasticStrata& strata, bool is_inversion) {
  std::vector<std::string> warnings;
  const auto review = [&](const char* path, const char* what, const char* key,
                          const Positions& points) {
    Index count = 0;
    for (const auto& point : points.rowwise()) {
      if (strata.has_in_water(point[0], point[1], true) &&
          strata.water()->share_at(point[0], point[1]) < 1e-9)
        ++count;
    }
    if (count == 0) return;
    const std::string message = fmt::format(
        "{} of the {} {} lie on the surface of the sea, where the pressure is zero; give their "
        "depth, for shot records by read.{}",
        count, points.rows(), what, key);
    if (is_inversion && count == points.rows()) reject(path, "{}", message);
    warnings.push_back(message);
  };
  std::vector<Index> hydrophones;
  for (Index i = 0; i < survey.receivers.rows(); ++i) {
    if (survey.components[i] == Component::kPressure) hydrophones.push_back(i);
  }
  if (survey.source == ElasticSource::kExplosion)
    review("survey.sources", "explosions", "source_z", survey.sources);
  review("survey.receivers", "hydrophones", "receiver_z",
         survey.receivers(hydrophones, Eigen::all));
  return warnings;
}

}  // namespace pdeinv::setup
