#pragma once

#include <string>
#include <vector>

#include "client/records/records.h"

// What the review of a survey's records has found, in words.
namespace pdeinv::client {

using Findings = std::vector<v1::Finding>;

// Of a whole blow, of a channel in all blows, or of one trace.
v1::Finding finding_of_blow(const Records& records, const Records::Blow& blow,
                            v1::Finding::Kind kind, const std::string& action);
v1::Finding finding_of_channel(const Records::Channel& channel, v1::Finding::Kind kind,
                               const std::string& action);
v1::Finding finding_of_trace(const Records& records, const Records::Blow& blow, std::size_t channel,
                             v1::Finding::Kind kind, const std::string& action);

// What multiplying by a gain does, such as "left out" or "turned round".
std::string action_of(double gain);

// A sentence for each kind of fault, which names where it is.
std::vector<std::string> summarize_findings(const Findings& findings);

// The names of a table's columns, and then a row of text for each finding.
std::vector<std::vector<std::string>> findings_table(const v1::Survey& survey);

}  // namespace pdeinv::client
