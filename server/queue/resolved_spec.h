#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/queue/engine.h"

namespace pdeinv::server {

// A job's spec once all its defaults have been chosen, with what they were chosen for.
struct ResolvedSpec {
  static ResolvedSpec of(const Plan& plan);

  // That of a stored job. One of schema 1 gets the defaults of 0.1.0. To report on it, it also
  // gets the solver that its warnings tell of, since 0.1.0 did not keep what it planned for.
  static ResolvedSpec load(Engine& engine, const StoredJob& stored, bool is_for_report);

  std::unique_ptr<Plan> plan(const Engine& engine, const std::string& owner, Purpose purpose) const;

  // The job with `changed` for its requested keys. It keeps each default that neither the change
  // nor, if it no longer fits, this server's memory has a bearing on.
  ResolvedSpec revised(const Engine& engine, const std::string& owner,
                       const v1::JobSpec& changed) const;

  StoredSpec stored() const { return {requested, resolved}; }

  // These two are as in StoredSpec.
  v1::JobSpec requested;
  v1::JobSpec resolved;
  v1::Resources planned_for;
  std::vector<std::string> warnings;  // About the defaults that have just been chosen.
  bool is_stored = false;             // Whether the job store has it as it is.
};

// A spec with one stage may have it as its method.
v1::Method& stage_of(v1::JobSpec& spec, int index);

}  // namespace pdeinv::server
