#include "server/store/checkpoint_format.h"

#include <array>
#include <cstring>

#include "common/text.h"
#include "server/error.h"
#include "server/store/checkpoint.pb.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

using Header = stored::CheckpointHeader;
using Section = Header::Section;

constexpr std::string_view kMagic = "pdeinv checkpoint 1\n";

std::string_view take(std::string_view& bytes, std::size_t count) {
  if (count > bytes.size()) fail(Fault::kDataLoss, "it is cut short");
  const std::string_view front = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return front;
}

template <typename Matrix>
void read_matrix(const Section& section, std::string_view& bytes, Matrix& matrix) {
  const std::string_view content = take(bytes, section.values() * sizeof(double));
  if (content.empty()) return;
  const Index columns = std::max<Index>(section.columns(), 1);
  matrix.resize(static_cast<Index>(content.size() / sizeof(typename Matrix::Scalar)) / columns,
                columns);
  content.copy(reinterpret_cast<char*>(matrix.data()), bytes_view(matrix).size());
}

void read_sections(const Header& header, std::string_view bytes, RunState& state) {
  SecantPairs& pairs = state.memory.optimizer.pairs;
  std::vector<KktFields>& kkt = state.memory.kkt;
  std::vector<Residuals> shifts;
  const auto last = [](auto& list) -> auto& {
    if (list.empty()) fail(Fault::kDataLoss, "its sections are out of order");
    return list.back();
  };
  for (const Section& section : header.sections()) {
    const auto read = [&](auto& matrix) { read_matrix(section, bytes, matrix); };
    switch (section.kind()) {
      case Section::KIND_MODEL: read(state.model); break;
      case Section::KIND_SECANT_STEP: read(pairs.emplace_back().s); break;
      case Section::KIND_SECANT_CHANGE: read(last(pairs).y); break;
      case Section::KIND_FIELD_SHIFT: read(shifts.emplace_back().field); break;
      case Section::KIND_DATA_SHIFT: read(last(shifts).data); break;
      case Section::KIND_STATE: read(kkt.emplace_back().u); break;
      case Section::KIND_MULTIPLIER: read(last(kkt).v); break;
      case Section::KIND_BEST_MODEL: read(state.memory.best_model); break;
      case Section::KIND_MESH_MODEL: read(last(state.stages).mesh_model); break;
      case Section::KIND_STUDY: read(state.study[section.name()]); break;
      default: fail(Fault::kDataLoss, "a newer server wrote it");
    }
  }
  for (Residuals& shift : shifts)
    state.memory.shifts.push_back(std::make_shared<Residuals>(std::move(shift)));
}

}  // namespace

EncodedCheckpoint::EncodedCheckpoint(const Checkpoint& checkpoint) {
  const RunState& state = checkpoint.state;
  Header header;
  header.set_records(checkpoint.records);
  header.set_seconds(checkpoint.seconds);
  header.set_inherited_seconds(checkpoint.inherited_seconds);
  header.set_radius(state.memory.optimizer.radius);
  header.set_merit_weight(state.memory.merit_weight);
  header.set_skips_last_stage(state.skips_last_stage);
  header.set_pde_solves(state.pde_solves);
  header.set_factorizations(state.factorizations);
  for (const StageState& stage : state.stages) {
    Header::Stage& saved = *header.add_stages();
    saved.mutable_lambda_scales()->Add(stage.lambda_scales.begin(), stage.lambda_scales.end());
    saved.set_first_gradient_norm(stage.first_gradient_norm);
    saved.set_iterations(stage.iterations);
    saved.set_stop_reason(to_proto(stage.stop_reason));
    saved.set_first_constraint_residual(stage.first_constraint_residual);
    saved.set_misfit_scale(stage.misfit_scale);
    saved.set_round(stage.round);
    saved.set_round_iterations(stage.round_iterations);
    saved.set_stalled(stage.stalled);
    saved.mutable_wavelets()->Add(stage.wavelets.data(),
                                  stage.wavelets.data() + stage.wavelets.size());
    saved.set_wavelet_count(stage.wavelets.cols());
    for (const Complex weight : stage.receiver_weights.reshaped()) {
      saved.add_receiver_weights(weight.real());
      saved.add_receiver_weights(weight.imag());
    }
    saved.set_receiver_count(stage.receiver_weights.rows());
    if (std::isfinite(stage.validation.best_score)) {
      saved.set_best_score(stage.validation.best_score);
      saved.set_best_scale(stage.validation.best_scale);
    }
    saved.set_best_steps(stage.validation.best_steps);
    saved.set_is_settled(stage.validation.is_settled);
    saved.set_last_iteration(stage.validation.last_iteration);
    saved.set_chi2(stage.cooling.chi2);
    saved.set_regularization_scale(stage.cooling.scale);
    saved.set_cooling_iteration(stage.cooling.iteration);
    saved.set_earlier_chi2(stage.cooling.earlier_chi2);
    saved.set_idle_coolings(stage.cooling.idle);
    saved.set_earlier_regularization_scale(stage.cooling.earlier_scale);
    saved.set_first_chi2(stage.cooling.first_chi2);
    saved.set_needs_double(stage.needs_double);
    saved.mutable_recent_objectives()->Add(stage.recent_objectives.begin(),
                                           stage.recent_objectives.end());
    saved.set_is_screened(stage.cooling.is_screened);
    if (stage.cooling.error_scale) saved.set_error_scale(*stage.cooling.error_scale);
    saved.mutable_data_weights()->Add(stage.data_weights.begin(), stage.data_weights.end());
    if (stage.total_variation) saved.set_total_variation(*stage.total_variation);
  }
  const auto add = [&](Section::Kind kind, const auto& matrix) {
    pieces_.push_back(bytes_view(matrix));
    Section& section = *header.add_sections();
    section.set_kind(kind);
    section.set_values(static_cast<std::int64_t>(pieces_.back().size() / sizeof(double)));
    section.set_columns(matrix.cols());
  };
  add(Section::KIND_MODEL, state.model);
  if (state.memory.best_model.size() > 0) add(Section::KIND_BEST_MODEL, state.memory.best_model);
  if (!state.stages.empty() && state.stages.back().mesh_model.size() > 0)
    add(Section::KIND_MESH_MODEL, state.stages.back().mesh_model);
  for (const SecantPair& pair : state.memory.optimizer.pairs) {
    add(Section::KIND_SECANT_STEP, pair.s);
    add(Section::KIND_SECANT_CHANGE, pair.y);
  }
  for (const auto& shift : state.memory.shifts) {
    add(Section::KIND_FIELD_SHIFT, shift->field);
    add(Section::KIND_DATA_SHIFT, shift->data);
  }
  for (const KktFields& fields : state.memory.kkt) {
    add(Section::KIND_STATE, fields.u);
    add(Section::KIND_MULTIPLIER, fields.v);
  }
  for (const auto& [name, values] : state.study) {
    add(Section::KIND_STUDY, values);
    header.mutable_sections()->rbegin()->set_name(name);
  }

  const std::string header_bytes = header.SerializeAsString();
  const std::array<std::uint64_t, 1> header_size{header_bytes.size()};
  head_.append(kMagic).append(bytes_view(header_size)).append(header_bytes);
  pieces_.insert(pieces_.begin(), head_);
}

Checkpoint decode_checkpoint(std::string_view bytes) {
  if (take(bytes, kMagic.size()) != kMagic) fail(Fault::kDataLoss, "a newer server wrote it");
  std::uint64_t header_size = 0;
  std::memcpy(&header_size, take(bytes, sizeof(header_size)).data(), sizeof(header_size));
  Header header;
  if (!header.ParseFromString(std::string(take(bytes, header_size)))) {
    fail(Fault::kDataLoss, "its header cannot be read");
  }

  Checkpoint checkpoint{.records = header.records(),
                        .seconds = header.seconds(),
                        .inherited_seconds = header.inherited_seconds()};
  RunState& state = checkpoint.state;
  state.memory.optimizer.radius = header.radius();
  state.memory.merit_weight = header.merit_weight();
  state.skips_last_stage = header.skips_last_stage();
  state.pde_solves = header.pde_solves();
  state.factorizations = header.factorizations();
  for (const Header::Stage& saved : header.stages()) {
    state.stages.push_back(
        {.lambda_scales = {saved.lambda_scales().begin(), saved.lambda_scales().end()},
         .first_gradient_norm = saved.first_gradient_norm(),
         .iterations = saved.iterations(),
         .stop_reason = from_proto(static_cast<v1::Job::StopReason>(saved.stop_reason())),
         .first_constraint_residual = saved.first_constraint_residual(),
         .misfit_scale = saved.misfit_scale(),
         .round = saved.round(),
         .round_iterations = saved.round_iterations(),
         .stalled = saved.stalled(),
         .cooling = {saved.chi2(),
                     saved.has_regularization_scale() ? saved.regularization_scale() : 1,
                     saved.cooling_iteration(), saved.earlier_chi2(), saved.idle_coolings(),
                     saved.earlier_regularization_scale(), saved.is_screened(),
                     saved.has_error_scale() ? std::optional(saved.error_scale()) : std::nullopt,
                     saved.first_chi2()},
         .validation = {saved.has_best_score() ? saved.best_score() : INFINITY,
                        saved.has_best_scale() ? saved.best_scale() : 1, saved.best_steps(),
                        saved.is_settled(), saved.last_iteration()},
         .data_weights =
             Eigen::Map<const Vector>(saved.data_weights().data(), saved.data_weights_size()),
         .needs_double = saved.needs_double(),
         .recent_objectives = {saved.recent_objectives().begin(),
                               saved.recent_objectives().end()}});
    if (const Index count = saved.wavelet_count(); count > 0) {
      state.stages.back().wavelets = Eigen::Map<const Eigen::MatrixXd>(
          saved.wavelets().data(), saved.wavelets_size() / count, count);
    }
    if (const Index count = saved.receiver_count(); count > 0) {
      state.stages.back().receiver_weights =
          Eigen::Map<const Data>(reinterpret_cast<const Complex*>(saved.receiver_weights().data()),
                                 count, saved.receiver_weights_size() / 2 / count);
    }
    if (saved.has_total_variation()) state.stages.back().total_variation = saved.total_variation();
  }
  read_sections(header, bytes, state);
  return checkpoint;
}

}  // namespace pdeinv::server
