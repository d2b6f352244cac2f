#include "client/job/channels.h"

#include <map>

#include "client/error.h"
#include "client/job/physics_traits.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

std::vector<v1::Component> to_components(const google::protobuf::RepeatedField<int>& numbers) {
  std::vector<v1::Component> components;
  for (const int number : numbers) components.push_back(static_cast<v1::Component>(number));
  return components;
}

}  // namespace

std::vector<v1::Component> listed_components(const v1::Survey& survey) {
  return to_components(survey.components());
}

std::vector<v1::Component> channel_components(const v1::Survey& survey, std::size_t count) {
  std::vector<v1::Component> all = to_components(survey.receiver_components());
  for (const v1::Component component : listed_components(survey))
    all.insert(all.end(), count / survey.components().size(), component);
  if (all.size() != count) all.clear();
  return all;
}

void take_component(const v1::FileOptions& read, v1::JobSpec& spec) {
  const v1::Component component = read.component();
  if (component == v1::COMPONENT_UNSPECIFIED) return;
  if (!traits_of(spec).has_components) {
    if (component == v1::COMPONENT_PRESSURE) return;
    fail(
        "read.component is {}, and this physics has only the pressure; use physics.elastic, or "
        "leave the key out",
        short_name(component));
  }
  v1::Survey& survey = *spec.mutable_survey();
  if (survey.components().empty() && survey.receiver_components().empty())
    survey.add_components(component);
  if (listed_components(survey) != std::vector{component})
    fail("read.component is {}, and the survey lists its own components; give only one of them",
         short_name(component));
}

std::size_t fit_channels(Recording& recording, std::size_t receivers, bool owns_table,
                         const std::string& file, LoadedJob& job) {
  const PhysicsTraits traits = traits_of(job.spec);
  if (!traits.has_components) return receivers;
  v1::Survey& survey = *job.spec.mutable_survey();
  std::vector<v1::Component> components = listed_components(survey);
  std::map<std::pair<v1::Component, std::size_t>, std::size_t> channels;
  const bool names_none = components_of(recording) == std::vector{v1::COMPONENT_UNSPECIFIED};
  for (Recording::Trace& trace : recording.traces) {
    if (names_none)
      trace.component = components.size() == 1 ? components.front() : traits.sole_component;
    if (trace.component == v1::COMPONENT_UNSPECIFIED) {
      fail(
          "{} does not say what all its traces record; set read.component to z, x or pressure, for "
          "each file of a list if they differ",
          file);
    }
    channels[{trace.component, trace.receiver}] = 0;
  }
  if (!survey.receiver_components().empty())
    fail("{} has no positions to find survey.receiver_components by; give survey.components", file);
  if (components.empty()) components = components_of(recording);
  survey.clear_components();
  if (!owns_table || channels.size() == components.size() * receivers) {
    for (const v1::Component component : components) survey.add_components(component);
    return number_by_component(recording, components, receivers);
  }
  std::vector<Station> stations;
  for (const v1::Component component : components) {
    for (auto& [channel, number] : channels) {
      if (channel.first != component) continue;
      number = stations.size();
      stations.push_back(recording.receivers[channel.second]);
      survey.add_receiver_components(component);
    }
  }
  for (Recording::Trace& trace : recording.traces)
    trace.receiver = channels[{trace.component, trace.receiver}];
  attach(to_table(stations, recording.has_y), *survey.mutable_receivers(), job.uploads);
  return stations.size();
}

}  // namespace pdeinv::client
