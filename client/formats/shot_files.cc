#include "client/formats/shot_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/array_records.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/seg2_file.h"
#include "client/formats/trace_file.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

std::vector<v1::Component> named_components(const std::vector<ShotFiles::Trace>& traces) {
  std::set<v1::Component> named;
  for (const ShotFiles::Trace& trace : traces) named.insert(trace.header.component);
  named.erase(v1::COMPONENT_UNSPECIFIED);
  return {named.begin(), named.end()};
}

std::unique_ptr<RecordFile> open_traces(const ShotFiles::Source& source, std::size_t receivers) {
  if (source.options.has_gain() && !std::isnormal(source.options.gain()))
    fail("read.gain must be a finite number other than 0");
  return naming_foreign_format(source.path, [&]() -> std::unique_ptr<RecordFile> {
    const v1::FileOptions::Format format = format_of(source.path, source.options);
    if (format == v1::FileOptions::FORMAT_SEG2)
      return std::make_unique<Seg2File>(source.path, source.options);
    if (format == v1::FileOptions::FORMAT_NPY || format == v1::FileOptions::FORMAT_TEXT)
      return std::make_unique<ArrayRecords>(source.path, source.options, receivers);
    if (!holds_traces(format))
      fail("{} holds no shot records, or is cut short; give SEG-2, SEG-Y, SU, .npy or text",
           source.path.string());
    return std::make_unique<TraceFile>(source.path, format == v1::FileOptions::FORMAT_SU,
                                       source.options);
  });
}

}  // namespace

std::string component_names(const std::vector<v1::Component>& components) {
  std::vector<std::string> names(components.size());
  std::ranges::transform(components, names.begin(), [](v1::Component c) { return short_name(c); });
  return fmt::format("{}", fmt::join(names, ", "));
}

std::vector<double> ShotFiles::Trace::read() const {
  std::vector<double> samples = file->read(index);
  for (double& sample : samples) sample *= file->options().has_gain() ? file->options().gain() : 1;
  return samples;
}

ShotFiles::ShotFiles(const std::vector<Source>& sources, const Selection& selection) {
  // The n-th file of one component goes with the n-th of another.
  std::map<std::set<v1::Component>, int> files_so_far;
  std::vector<std::pair<int, int>> keys;
  for (const Source& source : sources) {
    const int turn =
        files_so_far[add(*files_.emplace_back(open_traces(source, selection.receivers)))]++;
    while (keys.size() < traces_.size())
      keys.emplace_back(turn, traces_[keys.size()].header.record);
    for (const std::string& remark : files_.back()->remarks()) {
      if (std::ranges::count(remarks_, remark) == 0) remarks_.push_back(remark);
    }
  }
  std::map<std::pair<int, int>, int> ranks;
  for (const auto& key : keys) ranks[key] = 0;
  for (int rank = 0; auto& entry : ranks) entry.second = rank++;
  for (std::size_t i = 0; i < keys.size(); ++i) traces_[i].record = ranks[keys[i]];
  select(selection);
}

std::string ShotFiles::name() const {
  if (files_.size() == 1) return files_.front()->name();
  return fmt::format("{} and {} more", files_.front()->name(), files_.size() - 1);
}

std::set<v1::Component> ShotFiles::add(const RecordFile& file) {
  std::vector<Trace> own;
  own.reserve(file.traces());
  for (int i = 0; i < file.traces(); ++i) own.push_back({&file, i, file.header(i)});
  const std::vector<v1::Component> named = named_components(own);
  const v1::Component given = file.options().component();
  const bool has_rotated =
      std::ranges::any_of(own, [](const Trace& trace) { return trace.header.is_rotated; });
  if (named.size() + (has_rotated ? 1 : 0) > 1 && given != v1::COMPONENT_UNSPECIFIED) {
    if (std::ranges::count(named, given) == 0) {
      fail("read.component is {}, and the traces of {} are {}; name one of those, or leave it out",
           short_name(given), file.name(), component_names(named));
    }
    std::erase_if(own, [&](const Trace& trace) { return trace.header.component != given; });
  } else if (given != v1::COMPONENT_UNSPECIFIED) {
    if (!named.empty() && named.front() != given) {
      remarks_.push_back(
          fmt::format("the traces of {} have the code of {}, which read.component overrides",
                      file.name(), short_name(named.front())));
    }
    for (Trace& trace : own) trace.header.component = given;
  }
  // A dead trace has no code of its own.
  for (Trace& trace : own) {
    if (named.size() == 1 && given == v1::COMPONENT_UNSPECIFIED &&
        trace.header.kind != TraceHeader::Kind::kLive)
      trace.header.component = named.front();
  }
  traces_.insert(traces_.end(), own.begin(), own.end());
  const std::vector<v1::Component> taken = named_components(own);
  return {taken.begin(), taken.end()};
}

void ShotFiles::select(const Selection& selection) {
  const std::vector<v1::Component> named = named_components(traces_);
  if (selection.is_scalar) {
    if (named.size() > 1) {
      fail(
          "{} has the components {}, and this physics has only the pressure; use physics.elastic, "
          "or take the pressure alone, by its files or by read.component",
          name(), component_names(named));
    }
    for (Trace& trace : traces_) trace.header.component = v1::COMPONENT_UNSPECIFIED;
    return;
  }
  const std::vector<v1::Component>& wanted = selection.components;
  if (wanted.empty()) return;
  for (const v1::Component component : wanted) {
    if (named.empty() || std::ranges::count(named, component) > 0) continue;
    fail("survey.components has {}, and the traces of {} are {}; list only those",
         short_name(component), name(), component_names(named));
  }
  std::erase_if(traces_, [&](const Trace& trace) {
    const bool is_known = trace.header.component != v1::COMPONENT_UNSPECIFIED ||
                          (trace.header.is_rotated && !named.empty());
    return is_known && std::ranges::count(wanted, trace.header.component) == 0;
  });
}

}  // namespace pdeinv::client
