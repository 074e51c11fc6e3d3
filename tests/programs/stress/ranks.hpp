// The tasks that mpirun has started for the stress test, or this process alone.
#pragma once

#include <cstdint>
#include <cstdlib>

#include <twcore/core/config.hpp>

#if defined(TWCORE_STRESS_HAS_MPI)
#define OMPI_SKIP_MPICXX
#define MPICH_SKIP_MPICXX
#include <mpi.h>
#endif

namespace twcore::stress {

class Tasks {
 public:
  Tasks(const Tasks&) = delete;
  Tasks& operator=(const Tasks&) = delete;

  std::uint64_t Number() const { return static_cast<std::uint64_t>(number_); }
  std::uint64_t Count() const { return static_cast<std::uint64_t>(count_); }

#if defined(TWCORE_STRESS_HAS_MPI)
  Tasks() {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread
    if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr && std::getenv("PMI_SIZE") == nullptr)
      return;
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &number_);
    MPI_Comm_size(MPI_COMM_WORLD, &count_);
    is_launched_ = true;
  }
  ~Tasks() {
    if (is_launched_) MPI_Finalize();
  }

  // For all tasks. The first `ranks` of them get a communicator for `config`.
  void Join(std::uint64_t ranks, Config& config) {
    if (ranks == 1) return;
    if (group_ != MPI_COMM_NULL) MPI_Comm_free(&group_);
    MPI_Comm_split(MPI_COMM_WORLD, Number() < ranks ? 0 : MPI_UNDEFINED, number_, &group_);
    if (group_ != MPI_COMM_NULL) config.communicator = MPI_Comm_c2f(group_);
  }

  // For all tasks: the first one's.
  int Share(int value) const {
    if (is_launched_) MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return value;
  }

 private:
  bool is_launched_ = false;
  MPI_Comm group_ = MPI_COMM_NULL;
#else
  Tasks() = default;
  void Join(std::uint64_t, Config&) {}
  int Share(int value) const { return value; }

 private:
#endif
  int number_ = 0;
  int count_ = 1;
};

}  // namespace twcore::stress
