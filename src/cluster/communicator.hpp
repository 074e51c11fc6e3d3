#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>

#include "cluster/launcher.hpp"
#include "commit/gvt.hpp"

namespace twcore {

// How ranks reach each other while they run. No call waits for another rank to call anything.
class Messaging {
 public:
  virtual ~Messaging() = default;

  // `bytes` stay as they are until TakeReceived has returned `ticket`, which it does only once the
  // other rank has taken them with Receive.
  virtual void Send(unsigned rank, std::string_view bytes, std::uint64_t ticket) = 0;
  virtual void TakeReceived(std::vector<std::uint64_t>& tickets) = 0;
  virtual bool Receive(std::string& bytes) = 0;

  // Merges one summary from each rank. One at a time.
  virtual void StartMerge(const RoundSummary& own) = 0;
  virtual std::optional<RoundSummary> PollMerge() = 0;
};

// The ranks of one simulation; this base class is a rank on its own. For the thread that calls Run.
// All ranks must make the same calls of Gather, AllGather, Relay and Agree, in the same order.
class Communicator {
 public:
  explicit Communicator(unsigned cpu_sharers = 1) : cpu_sharers_(cpu_sharers) {}
  Communicator(Communicator&&) = delete;
  virtual ~Communicator() = default;

  virtual unsigned Rank() const { return 0; }
  virtual unsigned Size() const { return 1; }
  virtual unsigned CpuSharers() const { return cpu_sharers_; }  // ranks or tasks with the same CPUs
  virtual Messaging* GetMessaging() { return nullptr; }

  // Throws ConfigError if MPI's thread support is not enough for that many.
  virtual void RequireThreads(std::uint64_t /*threads*/) const {}

  // Every rank's bytes, by rank: AllGather gives them to all, Gather to rank 0 only.
  virtual std::vector<std::string> AllGatherBytes(std::string own) { return {std::move(own)}; }
  virtual std::vector<std::string> GatherBytes(std::string own) { return {std::move(own)}; }

  // Ends the whole job, for a failure of which the other ranks cannot be told.
  virtual void Abort(const std::string& /*cause*/) {}

  // Passes `first` through `step` on each rank in turn. Returns the last result on rank 0, and
  // nothing elsewhere.
  using RelayStep = std::function<std::string(const std::string&)>;
  virtual std::string Relay(const std::string& first, const RelayStep& step) { return step(first); }

  template <class T>
  std::vector<T> AllGather(const T& own) {
    std::vector<T> all(Size(), own);
    AllGatherInPlace(all.data(), sizeof(T));
    return all;
  }

  bool Any(bool own) { return std::ranges::max(AllGather<char>(own ? 1 : 0)) != 0; }

  // Runs `step`. If it throws on any rank, all throw the same: the lowest LP's error, else the
  // lowest rank's.
  void Agree(const std::function<void()>& step) {
    AgreeOnAny([&] { return step(), false; });
  }

  // As Agree, for a failure after which the simulation can go on.
  void Try(const std::function<void()>& step) {
    try {
      Agree(step);
    } catch (...) {
      GoOnTogether();
      throw;
    }
  }

  // As Agree, and true if `step` returns true on any rank.
  bool AgreeOnAny(const std::function<bool()>& step);

  // True once Agree has thrown, or FailTogether has been called.
  bool HasFailedTogether() const { return failed_together_; }
  void FailTogether() { failed_together_ = true; }
  void GoOnTogether() { failed_together_ = false; }  // all have caught what Agree threw

 private:
  // `all` has `bytes` for each rank, and gets the others' from them.
  virtual void AllGatherInPlace(void* /*all*/, std::size_t /*bytes*/) {}

  unsigned cpu_sharers_;
  bool failed_together_ = false;
};

// The ranks of config.communicator, or of the launch if `joins_launch`; else a communicator of one.
// Throws ConfigError.
std::unique_ptr<Communicator> MakeCommunicator(const Config& config, bool joins_launch);

// Both throw ConfigError in a build without MPI. The second starts MPI if nobody has, and throws
// LaunchFailure unless MPI has a rank for each of the launcher's tasks.
std::unique_ptr<Communicator> MakeMpiCommunicator(int communicator);
std::unique_ptr<Communicator> JoinLaunch(const LaunchedTask& task, bool uses_threads);

}  // namespace twcore
