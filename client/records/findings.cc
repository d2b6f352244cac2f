#include "client/records/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/messages.h"
#include "common/text.h"

namespace pdeinv::client {
namespace {

constexpr std::size_t kMostNamed = 16;

// Such as "receiver 8 (x = 7 m, z component)".
std::string receiver_name(const v1::Finding& finding) {
  std::string details = fmt::format("x = {:.8g} m", finding.x());
  if (finding.z() != 0) details += fmt::format(", z = {:.8g} m", finding.z());
  if (finding.component() != v1::COMPONENT_UNSPECIFIED)
    details += ", " + short_name(finding.component()) + " component";
  return fmt::format("receiver {} ({})", finding.receiver(), details);
}

std::string place_of(const v1::Finding& finding) {
  if (finding.source() == 0) return receiver_name(finding);
  if (finding.receiver() > 0)
    return fmt::format("source {} at {}", finding.source(), receiver_name(finding));
  return fmt::format("source {} in {}", finding.source(), Path(finding.file()).filename().string());
}

const char* scope_of(const v1::Finding& finding) {
  return finding.source() == 0 ? "receiver" : finding.receiver() == 0 ? "shot" : "trace";
}

}  // namespace

v1::Finding finding_of_blow(const Records& records, const Records::Blow& blow,
                            v1::Finding::Kind kind, const std::string& action) {
  v1::Finding finding;
  finding.set_kind(kind);
  finding.set_action(action);
  finding.set_source(static_cast<int>(blow.source) + 1);
  finding.set_z(records.sources[blow.source][0]);
  finding.set_x(records.sources[blow.source][1]);
  finding.set_file(
      printable(Path(blow.traces.begin()->second.stored->file->name()).filename().string()));
  return finding;
}

v1::Finding finding_of_channel(const Records::Channel& channel, v1::Finding::Kind kind,
                               const std::string& action) {
  v1::Finding finding;
  finding.set_kind(kind);
  finding.set_action(action);
  finding.set_receiver(static_cast<int>(channel.receiver) + 1);
  finding.set_component(channel.component);
  finding.set_z(channel.place[0]);
  finding.set_x(channel.place[1]);
  return finding;
}

v1::Finding finding_of_trace(const Records& records, const Records::Blow& blow, std::size_t channel,
                             v1::Finding::Kind kind, const std::string& action) {
  const Records::Trace& trace = blow.traces.at(channel);
  v1::Finding finding = finding_of_blow(records, {blow.source, {{channel, trace}}}, kind, action);
  finding.clear_z();
  finding.clear_x();
  finding.MergeFrom(finding_of_channel(records.channels[channel], kind, action));
  finding.set_trace(trace.stored->index + 1);
  return finding;
}

std::string action_of(double gain) {
  if (gain == 0) return "left out";
  return gain == -1 ? "turned round" : fmt::format("multiplied by {:.3g}", gain);
}

std::vector<std::string> summarize_findings(const Findings& findings) {
  std::map<std::pair<std::string, v1::Finding::Kind>, Findings> groups;
  for (const v1::Finding& finding : findings)
    groups[{scope_of(finding), finding.kind()}].push_back(finding);
  std::vector<std::string> sentences;
  for (const auto& [key, own] : groups) {
    const bool has_one_action =
        std::ranges::count(own, own.front().action(), &v1::Finding::action) == std::ssize(own);
    const bool is_one = own.size() == 1;
    // A long list of single traces would bury the other warnings.
    const std::size_t named =
        std::min(own.size(), key.first == "trace" && own.size() > kMostNamed ? 3 : kMostNamed);
    std::vector<std::string> places;
    for (std::size_t i = 0; i < named; ++i)
      places.push_back(place_of(own[i]) + (has_one_action ? "" : " (" + own[i].action() + ")"));
    if (named < own.size())
      places.push_back(fmt::format("and {} more in review.csv", own.size() - named));
    sentences.push_back(fmt::format(
        "{} {}{} {}{}: {}", own.size(), key.first, is_one ? " is" : "s are", short_name(key.second),
        has_one_action ? (is_one ? ", and was " : ", and were ") + own.front().action() : "",
        fmt::join(places, ", ")));
  }
  return sentences;
}

std::vector<std::vector<std::string>> findings_table(const v1::Survey& survey) {
  std::vector<std::vector<std::string>> rows{
      {"fault", "action", "source", "receiver", "component", "z", "x", "file", "trace"}};
  const auto counted = [](int number) { return number == 0 ? "" : std::to_string(number); };
  for (const v1::Finding& finding : survey.findings()) {
    rows.push_back(
        {short_name(finding.kind()), finding.action(), counted(finding.source()),
         counted(finding.receiver()),
         finding.component() == v1::COMPONENT_UNSPECIFIED ? "" : short_name(finding.component()),
         fmt::format("{:.10g}", finding.z()), fmt::format("{:.10g}", finding.x()), finding.file(),
         counted(finding.trace())});
  }
  return rows;
}

}  // namespace pdeinv::client
