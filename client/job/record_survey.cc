#include "client/job/record_survey.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/job/channels.h"
#include "client/job/physics_traits.h"
#include "client/job/record_band.h"
#include "client/job/survey_files.h"
#include "client/records/sample_gathers.h"
#include "common/spread_rows.h"

namespace pdeinv::client {
namespace {

// Where x follows a model on the map, the job keeps a record of that line, for its results.
void note_model_line(const SurveyLine& used, const std::optional<ModelLine>& model,
                     v1::Array& data) {
  if (!model || used.start != model->line.start || used.start == 0.0 ||
      !data.read().line_start().empty())
    return;
  const MapPoint end = used.at(model->last_x - model->first_x);
  v1::FileOptions& read = *data.mutable_read();
  for (const double number : {used.start.real(), used.start.imag()}) read.add_line_start(number);
  for (const double number : {end.real(), end.imag()}) read.add_line_end(number);
}

bool takes_traces(const v1::JobSpec& spec) {
  const PhysicsTraits traits = traits_of(spec);
  return traits.data == PhysicsTraits::Data::kTraces && !traits.is_given_by_matrices;
}

// Gives every file the options that follow from the job. Arrays have no headers, so the survey's
// keys for sampling stand for them.
void complete_options(v1::Array& array, std::vector<ShotFiles::Source>& sources,
                      v1::JobSpec& spec) {
  v1::Survey& survey = *spec.mutable_survey();
  v1::FileOptions implied;
  const int axes = std::max({spec.grid().shape_size(), spec.grid().spacing_size(),
                             shaped_initial(spec).shape_size(), survey.receivers().columns_size()});
  if (axes == 3) implied.set_dimensions(3);
  const bool are_arrays = !holds_traces(format_of(sources.front().path, sources.front().options));
  if (are_arrays && survey.has_sample_interval())
    implied.set_sample_interval(survey.sample_interval());
  if (are_arrays && survey.delay() != 0) implied.set_delay(survey.delay());
  const auto complete = [&](v1::FileOptions& options) {
    v1::FileOptions own = std::exchange(options, implied);
    options.MergeFrom(own);
  };
  if (implied.ByteSizeLong() > 0) complete(*array.mutable_read());
  for (ShotFiles::Source& source : sources) {
    complete(source.options);
    if (are_arrays) source.options.set_ignore_positions(true);
    if (!traits_of(spec).has_components) take_component(source.options, spec);
  }
}

// A table that the server will refuse gives no positions.
std::vector<Station> places_of(const v1::Array& table, const Uploads& uploads) {
  std::vector<Station> places = stations_of(table, uploads);
  places.resize(table.shape(0));
  return places;
}

// Whether the headers place more receivers than any one shot has.
bool has_rolling_spread(const Recording& recording) {
  std::map<std::size_t, std::set<std::size_t>> receivers;
  for (const Recording::Trace& trace : recording.traces)
    receivers[trace.blow].insert(trace.receiver);
  return std::ranges::all_of(
      receivers, [&](const auto& own) { return own.second.size() < recording.receivers.size(); });
}

// Makes one source of those that share a place.
void stack_sources(Recording& recording, LoadedJob& job) {
  v1::Survey& survey = *job.spec.mutable_survey();
  const std::vector<Station> all = stations_of(survey.sources(), job.uploads);
  const DistinctPlaces places = distinct_places(all);
  std::set<std::size_t> blows;
  for (Recording::Trace& trace : recording.traces) {
    blows.insert(trace.blow);
    if (!all.empty()) trace.source = places.row_of[trace.source];
  }
  if (places.stations.size() < all.size())
    attach(to_table(places.stations, survey.sources().columns_size() == 3),
           *survey.mutable_sources(), job.uploads);
  if (all.empty() || blows.size() <= places.stations.size()) return;
  survey.add_remarks(
      fmt::format("the {} shots stand at {} places, and are stacked into that many sources; "
                  "survey.stack changes that",
                  blows.size(), places.stations.size()));
}

std::vector<Records::Channel> channels_of(const LoadedJob& job, std::size_t count) {
  const std::vector<Station> places = places_of(job.spec.survey().receivers(), job.uploads);
  const std::vector<v1::Component> components = channel_components(job.spec.survey(), count);
  std::vector<Records::Channel> channels;
  for (std::size_t i = 0; i < count; ++i)
    channels.push_back({places[i % places.size()],
                        components.empty() ? v1::COMPONENT_UNSPECIFIED : components[i],
                        i % places.size()});
  return channels;
}

// Rows that are not there are left for the server to refuse.
void mark_held_out(const v1::HoldOut& keys, Records& records) {
  std::vector<std::int64_t> rows = spread_rows(std::ssize(records.sources), keys.share());
  rows.insert(rows.end(), keys.rows().begin(), keys.rows().end());
  for (const std::int64_t row : rows) {
    if (row >= 0 && row < std::ssize(records.sources)) records.is_held_out[row] = true;
  }
}

void take_mutes(const v1::JobSpec& spec, Records& records) {
  const v1::Survey& survey = spec.survey();
  const auto take = [&](const char* key, const google::protobuf::RepeatedField<double>& numbers,
                        std::vector<TimeLine>& lines) {
    if (numbers.empty()) return;
    if (numbers.size() > 2 || !std::isfinite(numbers[0]) ||
        (numbers.size() == 2 && !(numbers[1] > 0)))
      fail("survey.{}: give [seconds], or [seconds, m/s] with a positive speed", key);
    lines.push_back({numbers[0], numbers.size() == 2 ? numbers[1] : INFINITY});
  };
  take("mute_before", survey.mute_before(), records.mutes_before);
  take("mute_after", survey.mute_after(), records.mutes_after);
  if (const auto& window = survey.window(); !window.empty()) {
    if (window.size() != 2 || !(window[0] < window[1]))
      fail("survey.window: give [from, to] in seconds after the shot");
    records.mutes_before.push_back({window[0]});
    records.mutes_after.push_back({window[1]});
  }
  if (records.mutes_before.empty() && records.mutes_after.empty()) return;
  if (takes_traces(spec))
    fail(
        "survey.window and the survey's mutes are for the frequency domain; method.mute_before and "
        "method.mute_after mute the modelled traces too");
  const auto keeps_nothing = [&](std::size_t source) { return records.gather(source).empty(); };
  if (std::ranges::all_of(records.some_fitted_sources(records.sources.size()), keeps_nothing))
    fail("survey.window and the survey's mutes leave nothing of these records, which last {:g} s",
         records.duration());
}

void note_review(const Review& review, v1::JobSpec& spec) {
  v1::Survey& survey = *spec.mutable_survey();
  survey.mutable_findings()->Assign(review.findings.begin(), review.findings.end());
  for (const std::string& sentence : summarize_findings(review.findings))
    survey.add_remarks(sentence);
  if (review.amplitude_doubt.empty() || survey.amplitudes() != v1::Survey::AMPLITUDES_UNSPECIFIED)
    return;
  if (!traits_of(spec).takes_damping) {
    survey.add_remarks(
        review.amplitude_doubt +
        ", and the time domain fits amplitudes; physics.helmholtz can fit phases alone");
    return;
  }
  survey.set_amplitudes(v1::Survey::AMPLITUDES_UNTRUSTED);
  survey.add_remarks(
      review.amplitude_doubt +
      (spec.stages().empty() && spec.method().misfit() == v1::Method::MISFIT_UNSPECIFIED
           ? ", so only phases are fitted; survey.amplitudes changes that"
           : ", which only method.misfit phase is blind to"));
}

NdArray to_survey_traces(const Records& records, v1::Survey& survey) {
  std::set<double> delays;
  for (const Records::Blow& blow : records.blows) {
    for (const auto& entry : blow.traces) delays.insert(entry.second.stored->header.delay);
  }
  if (delays.size() > 1) {
    fail(
        "{}: its traces start at times from {} to {} s, and the time domain needs one; if the "
        "headers are wrong, set read.delay",
        records.name, *delays.begin(), *delays.rbegin());
  }
  if (!survey.has_sample_interval()) survey.set_sample_interval(records.interval);
  if (survey.delay() == 0) survey.set_delay(*delays.begin());
  if (std::abs(survey.sample_interval() / records.interval - 1) > 1e-9)
    warn(fmt::format("{} has a sample interval of {} s, which survey.sample_interval replaces",
                     records.name, records.interval));
  return to_traces(records, *delays.begin());
}

void attach_gathers(const Records& records, const Band& band, LoadedJob& job) {
  const auto [lowest, highest] = std::ranges::minmax(band.frequencies);
  if (!(lowest > 0)) return;
  SampleGathers own = sample_gathers(records, lowest, highest);
  v1::Survey& survey = *job.spec.mutable_survey();
  v1::Gathers& gathers = *survey.mutable_gathers();
  gathers.Clear();
  gathers.mutable_shots()->Assign(own.shots.begin(), own.shots.end());
  gathers.mutable_frequencies()->Assign(own.frequencies.begin(), own.frequencies.end());
  gathers.set_damping(own.damping);
  attach(std::move(own.data), *gathers.mutable_data(), job.uploads);
}

}  // namespace

SurveyRecords::SurveyRecords(v1::Array& array, std::vector<ShotFiles::Source> sources,
                             LoadedJob& job, bool is_reviewed) {
  v1::Survey& survey = *job.spec.mutable_survey();
  complete_options(array, sources, job.spec);
  // Weights and wavelets have a row for each shot as it was recorded.
  if (!survey.has_stack() && &array == &survey.data() && sources.size() > 1 &&
      !survey.has_weights() && !survey.has_wavelet())
    survey.set_stack(true);
  Recording recording = place(array, sources, job);
  if (survey.stack()) stack_sources(recording, job);
  records_.emplace(*files_, recording, places_of(survey.sources(), job.uploads),
                   channels_of(job, counts_[1]), !survey.window().empty());
  if (const auto remark = remark_on_empty_traces(*records_)) warn(array.file() + ": " + *remark);
  mark_held_out(survey.hold_out(), *records_);
  // A difference from a baseline need not look like waves, and its two parts must be treated alike.
  const bool is_wanted =
      is_reviewed && (survey.has_review() ? survey.review() : !survey.has_baseline());
  const Review review =
      review_records(*records_, {is_wanted, is_wanted && survey.wavelet().shape_size() < 2});
  has_waves_ = review.has_waves;
  if (is_reviewed) note_review(review, job.spec);
  take_mutes(job.spec, *records_);
}

// By the headers' positions or, if those cannot be matched with the survey's own tables, by the
// numbers of the records and channels.
Recording SurveyRecords::place(v1::Array& array, const std::vector<ShotFiles::Source>& sources,
                               LoadedJob& job) {
  bool is_rolling = false;  // Then a channel is no one receiver.
  const auto attempt = [&](const std::vector<ShotFiles::Source>& files) {
    const v1::Survey& survey = job.spec.survey();
    const std::size_t receivers =
        survey.receivers().shape().empty()
            ? 0
            : survey.receivers().shape(0) * std::max(1, survey.components_size());
    files_ = std::make_unique<ShotFiles>(
        files, ShotFiles::Selection{!traits_of(job.spec).has_components, listed_components(survey),
                                    receivers});
    Recording recording = read_geometry(*files_, job.model_line);
    is_rolling = has_rolling_spread(recording);
    counts_ = place_in_survey(recording, array.file(), job);
    note_model_line(recording.line, job.model_line, array);
    return recording;
  };
  const v1::Survey& survey = job.spec.survey();
  if (survey.sources().shape().empty() || survey.receivers().shape().empty() ||
      sources.front().options.has_ignore_positions())
    return attempt(sources);
  try {
    return attempt(sources);
  } catch (const std::runtime_error& mismatch) {
    if (is_rolling) throw;
    std::vector<ShotFiles::Source> numbered = sources;
    for (ShotFiles::Source& source : numbered) source.options.set_ignore_positions(true);
    try {
      Recording recording = attempt(numbered);
      warn(
          fmt::format("the positions in {} do not suit the survey's tables, which replace them in "
                      "the order of the records and channels",
                      array.file()));
      return recording;
    } catch (const std::runtime_error&) {
      throw std::runtime_error(mismatch.what());
    }
  }
}

NdArray to_survey_data(const SurveyRecords& survey_records, bool is_fitted, LoadedJob& job) {
  const Records& records = survey_records.records();
  if (takes_traces(job.spec)) return to_survey_traces(records, *job.spec.mutable_survey());
  const Band band = complete_band(records, job);
  NdArray data = to_spectra(records, band);
  const v1::Survey& survey = job.spec.survey();
  const bool can_be_drawn = traits_of(job.spec).takes_damping &&
                            survey.receivers().columns_size() == 2 && !survey.has_baseline();
  if (is_fitted && survey_records.has_waves() && can_be_drawn) attach_gathers(records, band, job);
  return data;
}

void refuse_record_keys(const v1::Survey& survey) {
  for (const auto& [key, is_set] : {std::pair{"band", !survey.band().empty()},
                                    {"window", !survey.window().empty()},
                                    {"mute_before", !survey.mute_before().empty()},
                                    {"mute_after", !survey.mute_after().empty()},
                                    {"stack", survey.stack()},
                                    {"review", survey.review()}}) {
    if (!is_set) continue;
    if (key == std::string_view("band"))
      fail(
          "survey.band chooses frequencies from shot records; for spectra, list "
          "survey.frequencies, and for an array of traces give survey.sample_interval");
    fail("survey.{} is for shot records, or an array of traces in the frequency domain; remove it",
         key);
  }
}

}  // namespace pdeinv::client
