#include "server/store/checkpoint_store.h"

#include <array>
#include <cstring>

#include "common/sha256.h"
#include "common/text.h"
#include "server/error.h"
#include "server/log.h"
#include "server/store/checkpoint.pb.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

using Header = stored::CheckpointHeader;
using Section = Header::Section;

constexpr std::string_view kMagic = "pdeinv checkpoint 1\n";
constexpr std::size_t kHashLength = 64;
constexpr std::array kNewestFirst{".latest", ".previous", ".origin"};

void write_checkpoint(AtomicFile& file, const Checkpoint& checkpoint) {
  const RunState& state = checkpoint.state;
  Header header;
  header.set_records(checkpoint.records);
  header.set_seconds(checkpoint.seconds);
  header.set_inherited_seconds(checkpoint.inherited_seconds);
  header.set_pde_solves(state.pde_solves);
  header.set_factorizations(state.factorizations);
  for (const StageState& stage : state.stages) {
    Header::Stage& saved = *header.add_stages();
    saved.mutable_lambda_scales()->Add(stage.lambda_scales.begin(), stage.lambda_scales.end());
    saved.set_first_gradient_norm(stage.first_gradient_norm);
    saved.set_iterations(stage.iterations);
    saved.set_stop_reason(to_proto(stage.stop_reason));
  }
  std::vector<std::string_view> sections;
  const auto add = [&](Section::Kind kind, std::string_view bytes) {
    Section& section = *header.add_sections();
    section.set_kind(kind);
    section.set_values(static_cast<std::int64_t>(bytes.size() / sizeof(double)));
    sections.push_back(bytes);
  };
  add(Section::KIND_MODEL, bytes_view(state.model));
  for (const SecantPair& pair : state.memory.pairs) {
    add(Section::KIND_SECANT_STEP, bytes_view(pair.s));
    add(Section::KIND_SECANT_CHANGE, bytes_view(pair.y));
  }

  const std::string header_bytes = header.SerializeAsString();
  const std::array<std::uint64_t, 1> header_size{header_bytes.size()};
  sections.insert(sections.begin(), {kMagic, bytes_view(header_size), header_bytes});
  Sha256 hash;
  for (const std::string_view bytes : sections) {
    hash.add(bytes);
    file.write(bytes);
  }
  file.write(hash.finish());
  file.sync();
}

std::string_view take(std::string_view& bytes, std::size_t count) {
  if (count > bytes.size()) fail(Fault::kDataLoss, "it is cut short");
  const std::string_view front = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return front;
}

void read_section(const Section& section, std::string_view& bytes, RunState& state) {
  const std::string_view content = take(bytes, section.values() * sizeof(double));
  Vector values(content.size() / sizeof(double));
  content.copy(reinterpret_cast<char*>(values.data()), content.size());
  SecantPairs& pairs = state.memory.pairs;
  switch (section.kind()) {
    case Section::KIND_MODEL: state.model = std::move(values); break;
    case Section::KIND_SECANT_STEP: pairs.push_back({std::move(values), {}}); break;
    case Section::KIND_SECANT_CHANGE: pairs.at(pairs.size() - 1).y = std::move(values); break;
    default: fail(Fault::kDataLoss, "a newer server wrote it");
  }
}

Checkpoint read_checkpoint(std::string_view whole) {
  std::string_view bytes = take(whole, whole.size() - kHashLength);
  if (sha256(bytes) != whole) fail(Fault::kDataLoss, "it does not match its hash");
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
  state.pde_solves = header.pde_solves();
  state.factorizations = header.factorizations();
  for (const Header::Stage& saved : header.stages()) {
    state.stages.push_back(
        {.lambda_scales = {saved.lambda_scales().begin(), saved.lambda_scales().end()},
         .first_gradient_norm = saved.first_gradient_norm(),
         .iterations = saved.iterations(),
         .stop_reason = from_proto(static_cast<v1::Job::StopReason>(saved.stop_reason()))});
  }
  for (const Section& section : header.sections()) read_section(section, bytes, state);
  return checkpoint;
}

}  // namespace

void CheckpointStore::save(const std::string& id, const Checkpoint& checkpoint) const {
  AtomicFile file(directory_);
  write_checkpoint(file, checkpoint);
  const Path latest = directory_ / (id + kNewestFirst[0]);
  if (exists(latest)) std::filesystem::rename(latest, directory_ / (id + kNewestFirst[1]));
  file.commit(latest);
  sync_directory(directory_);
}

void CheckpointStore::save_origin(const std::string& id, const Checkpoint& checkpoint) const {
  AtomicFile file(directory_);
  write_checkpoint(file, checkpoint);
  file.commit(directory_ / (id + kNewestFirst[2]));
  sync_directory(directory_);
}

CheckpointStore::Loaded CheckpointStore::load(const std::string& id) const {
  Loaded loaded;
  for (const char* suffix : kNewestFirst) {
    const Path path = directory_ / (id + suffix);
    if (!exists(path)) continue;
    try {
      loaded.checkpoint = read_checkpoint(MappedFile(path).bytes());
      break;
    } catch (const std::runtime_error& error) {
      loaded.met_damage = true;
      log_event(Level::kError, "checkpoint_damaged",
                {{"file", path.filename().string()}, {"cause", error.what()}});
    }
  }
  return loaded;
}

void CheckpointStore::remove(const std::string& id) const {
  for (const char* suffix : kNewestFirst) std::filesystem::remove(directory_ / (id + suffix));
}

std::vector<std::string> CheckpointStore::job_ids() const {
  std::vector<std::string> ids;
  for (const auto& entry : std::filesystem::directory_iterator(directory_)) {
    ids.push_back(entry.path().stem());
  }
  return ids;
}

}  // namespace pdeinv::server
