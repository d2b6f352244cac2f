#pragma once

#include <mpi.h>

#include <map>
#include <memory>
#include <string>

#include "core/formulation/team.h"

namespace pdeinv::server {

class MpiTeam final : public Team {
 public:
  explicit MpiTeam(MPI_Comm members);

  int size() const override { return size_; }
  int rank() const override { return rank_; }
  void sum(std::span<double> values) const override;
  const Team& part(int count) const override;

  // Gives everyone the bytes of rank 0.
  void broadcast(std::string& bytes) const;

 private:
  MPI_Comm members_;
  int size_ = 0;
  int rank_ = 0;
  mutable std::map<int, std::unique_ptr<MpiTeam>> parts_;
};

}  // namespace pdeinv::server
