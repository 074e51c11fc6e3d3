#include "platform/debug/backtrace.hpp"

#if defined(TWCORE_HAS_LIBDW)

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>
#include <mutex>

namespace twcore {
namespace {

std::string TextOrEmpty(const char* text) { return text != nullptr ? text : ""; }

std::string FunctionOf(Dwarf_Die& scope) {
  for (const unsigned name : {DW_AT_linkage_name, DW_AT_MIPS_linkage_name, DW_AT_name}) {
    Dwarf_Attribute attribute;
    if (const char* text = dwarf_formstring(dwarf_attr_integrate(&scope, name, &attribute))) {
      return text;
    }
  }
  return "";
}

SourceFrame CallerOf(Dwarf_Die& inlined, Dwarf_Die& unit) {
  Dwarf_Attribute attribute;
  Dwarf_Word file = 0;
  Dwarf_Word line = 0;
  Dwarf_Files* files = nullptr;
  if (dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_file, &attribute), &file) != 0 ||
      dwarf_formudata(dwarf_attr(&inlined, DW_AT_call_line, &attribute), &line) != 0 ||
      dwarf_getsrcfiles(&unit, &files, nullptr) != 0) {
    return {};
  }
  return {"", TextOrEmpty(dwarf_filesrc(files, file, nullptr, nullptr)), static_cast<int>(line)};
}

// Appends the inlined calls under `parent` that hold `address`, the innermost first. True if any
// scope holds it. dwarf_getscopes would miss the functions of local classes, and so lambdas.
bool FindInlinedCalls(Dwarf_Die& parent, Dwarf_Addr address, std::vector<Dwarf_Die>& calls) {
  Dwarf_Die child;
  for (int end = dwarf_child(&parent, &child); end == 0; end = dwarf_siblingof(&child, &child)) {
    if (!FindInlinedCalls(child, address, calls) && dwarf_haspc(&child, address) != 1) continue;
    if (dwarf_tag(&child) == DW_TAG_inlined_subroutine) calls.push_back(child);
    return true;
  }
  return false;
}

// One module's symbols and debug information.
class ModuleSources {
 public:
  explicit ModuleSources(Dwfl_Module* module) : module_(module) {}

  std::vector<SourceFrame> LookUp(Dwarf_Addr address) {
    GElf_Off offset = 0;
    GElf_Sym entry{};
    const std::string symbol = TextOrEmpty(
        dwfl_module_addrinfo(module_, address, &offset, &entry, nullptr, nullptr, nullptr));
    std::vector<SourceFrame> frames(1);
    if (Dwarf_Line* row = FindRow(address)) {
      frames[0].file = TextOrEmpty(dwarf_linesrc(row, nullptr, nullptr));
      dwarf_lineno(row, &frames[0].line);
      std::vector<Dwarf_Die> calls;
      FindInlinedCalls(*unit_, address - bias_, calls);
      for (Dwarf_Die& call : calls) {
        frames.back().function = FunctionOf(call);
        frames.push_back(CallerOf(call, *unit_));
      }
    }
    frames.back().function = symbol;
    return frames;
  }

 private:
  // The row of a line table that covers `address`; it sets unit_. Clang writes no index of the
  // units' addresses, and no index has the probed copies. Those share a line table with the
  // plain code's unit, which does not have their inlined calls.
  Dwarf_Line* FindRow(Dwarf_Addr address) {
    const auto row = [&] { return dwarf_getsrc_die(unit_, address - bias_); };
    unit_ = dwfl_module_addrdie(module_, address, &bias_);
    if (unit_ != nullptr && row() != nullptr) return row();
    for (const bool must_hold_it : {true, false}) {
      for (unit_ = nullptr; (unit_ = dwfl_module_nextcu(module_, unit_, &bias_)) != nullptr;) {
        if (must_hold_it && dwarf_haspc(unit_, address - bias_) != 1) continue;
        if (row() != nullptr) return row();
      }
    }
    return nullptr;
  }

  Dwfl_Module* module_;
  Dwarf_Die* unit_ = nullptr;
  Dwarf_Addr bias_ = 0;  // from the debug information's addresses to the process's
};

}  // namespace

std::vector<std::vector<SourceFrame>> LookUpSources(std::span<const std::uintptr_t> addresses) {
  static std::mutex mutex;  // libdw is not built for threads everywhere
  const std::scoped_lock lock(mutex);
  // The standard search would download from the servers in this variable.
  const bool has_servers =
      !TextOrEmpty(std::getenv("DEBUGINFOD_URLS")).empty();  // NOLINT(concurrency-mt-unsafe)
  const Dwfl_Callbacks callbacks{
      dwfl_linux_proc_find_elf,
      has_servers ? dwfl_build_id_find_debuginfo : dwfl_standard_find_debuginfo, nullptr, nullptr};
  const std::unique_ptr<Dwfl, void (*)(Dwfl*)> session(dwfl_begin(&callbacks), dwfl_end);
  if (session) {
    dwfl_linux_proc_report(session.get(), getpid());
    dwfl_report_end(session.get(), nullptr, nullptr);
  }
  std::vector<std::vector<SourceFrame>> sources;
  for (const std::uintptr_t address : addresses) {
    Dwfl_Module* module = session ? dwfl_addrmodule(session.get(), address) : nullptr;
    sources.push_back(module != nullptr ? ModuleSources(module).LookUp(address)
                                        : std::vector<SourceFrame>(1));
  }
  return sources;
}

}  // namespace twcore

#else

namespace twcore {

std::vector<std::vector<SourceFrame>> LookUpSources(std::span<const std::uintptr_t> addresses) {
  return {addresses.size(), std::vector<SourceFrame>(1)};
}

}  // namespace twcore

#endif
