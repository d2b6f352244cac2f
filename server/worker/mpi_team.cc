#include "server/worker/mpi_team.h"

#include <algorithm>
#include <cstdint>

namespace pdeinv::server {
namespace {

// MPI counts in 32 bits, and copies a message on its way.
constexpr std::size_t kPiece = 1 << 22;

}  // namespace

MpiTeam::MpiTeam(MPI_Comm members) : members_(members) {
  MPI_Comm_size(members_, &size_);
  MPI_Comm_rank(members_, &rank_);
}

// MPI_Allreduce does not promise that all get the same bits.
void MpiTeam::sum(std::span<double> values) const {
  for (std::size_t first = 0; first < values.size(); first += kPiece) {
    const auto count = static_cast<int>(std::min(kPiece, values.size() - first));
    double* piece = &values[first];
    MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : piece, piece, count, MPI_DOUBLE, MPI_SUM, 0, members_);
    MPI_Bcast(piece, count, MPI_DOUBLE, 0, members_);
  }
}

const Team& MpiTeam::part(int count) const {
  std::unique_ptr<MpiTeam>& team = parts_[count];
  if (!team) {
    MPI_Comm some = MPI_COMM_NULL;
    MPI_Comm_split(members_, rank_ % count, rank_, &some);
    team = std::make_unique<MpiTeam>(some);
  }
  return *team;
}

void MpiTeam::broadcast(std::string& bytes) const {
  std::uint64_t length = bytes.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, 0, members_);
  bytes.resize(length);
  for (std::size_t first = 0; first < length; first += kPiece) {
    MPI_Bcast(&bytes[first], static_cast<int>(std::min(kPiece, length - first)), MPI_BYTE, 0,
              members_);
  }
}

}  // namespace pdeinv::server
