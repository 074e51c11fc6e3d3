#include "cluster/communicator.hpp"

#include <fmt/format.h>

#include <twcore/core/error.hpp>

#include "cluster/portable_exception.hpp"

namespace twcore {

bool Communicator::AgreeOnAny(const std::function<bool()>& step) {
  if (Size() == 1) return step();
  enum Outcome : char { kFalse, kTrue, kThrew };
  Outcome own = kThrew;
  std::string own_error;
  try {
    own = step() ? kTrue : kFalse;
  } catch (const std::exception&) {
    PortableException error = PortableException::Of(std::current_exception());
    if (error.kind != PortableException::kModel && Rank() != 0) {
      error.cause += fmt::format(" (on rank {})", Rank());
    }
    ByteWriter out(own_error);
    error.Pack(out);
  }
  if (const Outcome all = std::ranges::max(AllGather(own)); all != kThrew) return all == kTrue;
  std::vector<PortableException> errors;
  for (const std::string& bytes : AllGatherBytes(own_error)) {
    if (ByteReader in(bytes); !bytes.empty()) errors.push_back(PortableException::Unpack(in));
  }
  FailTogether();
  const auto precedence = [](const PortableException& one) { return std::pair(one.kind, one.lp); };
  std::rethrow_exception(std::ranges::min(errors, {}, precedence).ToException());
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
