#include "api/tool_support.hpp"

#include <atomic>
#include <cstdio>

#include "platform/debug/debug_tools.hpp"
#include "settings/run_config.hpp"
#include "settings/settings.hpp"

namespace twcore {

void SuitDebugTools(Config given, Config& config, const Communicator& communicator) {
  if (!UnderMemoryChecker()) return;
  const char* const tool = HeapCheckerName();
  for (const Option& option : SettingsOf(given)) option.FillFromEnvironment();
  if (tool != nullptr && given.threads == 0 && communicator.Size() == 1 &&
      RunConfig(config).LeavesModeOpen()) {
    config.sequential = true;
    config.threads = 1;
  }

  const bool is_unchecked = tool != nullptr && !CheckedHeap::IsFor(config);
  const bool sees_false_races = IsThreadSanitizerBlind() && config.threads > 1;
  static std::atomic<bool> has_warned{false};
  if (!(is_unchecked || sees_false_races) || communicator.Rank() != 0 ||
      has_warned.exchange(true)) {
    return;
  }
  if (is_unchecked) {
    std::fprintf(
        stderr, "twcore: warning: %s cannot see overruns or use after free in LP memory %s\n", tool,
        config.check ? "during --check; run with --sequential in its place"
                     : "on the parallel engine; run with --sequential");
  } else {
    std::fputs(
        "twcore: warning: ThreadSanitizer will report races that are not there, since twcore was "
        "built without it; configure twcore with -DTWCORE_SANITIZE=thread\n",
        stderr);
  }
}

}  // namespace twcore
