#include "platform/debug/backtrace.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>

#include <bit>

#include "platform/debug/call_stack.hpp"
#include "platform/debug/symbols.hpp"

namespace twcore {
namespace {

// Without what the compiler or twcore-probe adds to a copy or a part: `.cold`, `.isra.0`, `.probed`
std::string FunctionName(std::string_view symbol) {
  return symbol.empty() ? "??" : Demangled(symbol.substr(0, symbol.find('.')));
}

// Completes what the debug information says of the frame at `address`. With no line to show, it
// gives the module and the offset that addr2line takes.
std::string DescribeFrame(SourceFrame frame, std::uintptr_t address) {
  Dl_info info{};
  void* map = nullptr;
  const bool is_loaded = dladdr1(std::bit_cast<void*>(address), &info, &map, RTLD_DL_LINKMAP) != 0;
  if (frame.function.empty() && info.dli_sname != nullptr) frame.function = info.dli_sname;
  const std::string name = FunctionName(frame.function);
  if (frame.line > 0) return fmt::format("{} at {}:{}", name, frame.file, frame.line);
  if (!is_loaded) return fmt::format("{} at {:#x}", name, address);
  return fmt::format("{} in {}+{:#x}", name, info.dli_fname,
                     address - static_cast<const link_map*>(map)->l_addr);
}

// The templates and callbacks through which twcore calls a model have long names, and tell nothing.
bool CallsTheModel(const SourceFrame& frame) {
  return frame.file.find("twcore/detail/") != std::string::npos ||
         frame.function.find("N6twcore8Observer") != std::string::npos ||
         frame.function.find("N6twcore9CrashTrap") != std::string::npos;
}

}  // namespace

std::string FormatBacktrace(std::span<const std::uintptr_t> frames) {
  if (frames.empty()) return "";
  const std::vector<std::vector<SourceFrame>> sources = LookUpSources(frames);
  std::string text;
  std::size_t number = 0;
  for (std::size_t at = 0; at < frames.size(); ++at) {
    for (const SourceFrame& frame : sources[at]) {
      if (number != 0 && CallsTheModel(frame)) return text;
      // A probe reads what its store will write, and so crashes in the store's place.
      if (frame.function.starts_with("__twcore_") && at + 1 < frames.size()) continue;
      text += fmt::format("  #{} {}\n", number++, DescribeFrame(frame, frames[at]));
    }
  }
  return frames.size() == CallStack::kMostFrames ? text + "  ...\n" : text;
}

}  // namespace twcore
