#include "cluster/communicator.hpp"

#include <fmt/format.h>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

struct Failure {
  enum Kind { kModel, kConfig, kOther, kNone };

  Kind kind = kNone;
  LpId lp = 0;
  Time time = 0;
  bool result = false;  // of a step that did not fail
};

}  // namespace

bool Communicator::AgreeOnAny(const std::function<bool()>& step) {
  if (Size() == 1) return step();
  Failure own;
  std::string cause;
  std::string backtrace;
  try {
    own.result = step();
  } catch (const ModelError& error) {
    own = {Failure::kModel, error.Lp(), error.When()};
    cause = error.what();
    cause.erase(0, cause.find(": ") + 2);  // the LP and time
    backtrace = error.Backtrace();
  } catch (const std::exception& error) {
    own.kind =
        dynamic_cast<const ConfigError*>(&error) != nullptr ? Failure::kConfig : Failure::kOther;
    cause = Rank() == 0 ? error.what() : fmt::format("{} (on rank {})", error.what(), Rank());
  }
  const std::vector<Failure> all = AllGather(own);
  const auto first = std::ranges::min_element(
      all, {}, [](const Failure& failure) { return std::pair(failure.kind, failure.lp); });
  if (first->kind == Failure::kNone) return std::ranges::any_of(all, &Failure::result);
  const auto rank = static_cast<std::size_t>(first - all.begin());
  cause = AllGatherBytes(cause)[rank];
  backtrace = AllGatherBytes(backtrace)[rank];
  FailTogether();
  if (first->kind == Failure::kModel) throw ModelError(first->lp, first->time, cause, backtrace);
  if (first->kind == Failure::kConfig) throw ConfigError(cause);
  throw Error(cause);
}

std::unique_ptr<Communicator> MakeCommunicator(const Config& config, bool joins_launch) {
  if (config.communicator && config.sequential) {
    throw ConfigError("the sequential engine takes no communicator");
  }
  if (config.communicator) return MakeMpiCommunicator(*config.communicator);
  const std::optional<LaunchedTask> task = FindLaunchedTask();
  if (task && RunsAlone(config)) return std::make_unique<Communicator>(EstimateCpuSharers(*task));
  if (task && joins_launch) return JoinLaunch(*task, config.threads > 1);
  return std::make_unique<Communicator>();
}

}  // namespace twcore
