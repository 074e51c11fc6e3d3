#include "audit/finding.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <pthread.h>

#include <array>
#include <bit>
#include <cstring>

#include <twcore/core/heap_scope.hpp>

#include "platform/debug/symbols.hpp"

namespace twcore {
namespace {

bool IsOnOwnStack(std::uintptr_t address) {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return false;
  void* start = nullptr;
  std::size_t bytes = 0;
  pthread_attr_getstack(&attributes, &start, &bytes);
  pthread_attr_destroy(&attributes);
  return address - AddressOf(start) < bytes;
}

class Wording {
 public:
  Wording(const detail::Model& model, const LibraryBlocks& blocks)
      : blocks_(blocks),
        is_c_(model.handler == nullptr),
        model_(ModuleAt(modules_, HandlerAddress(model))) {}

  std::string Of(const Finding& finding) const {
    switch (finding.kind) {
      case Finding::kWrite:
        return OfWrite(finding);
      case Finding::kFree:
        return fmt::format(
            "it frees a block of {}, which a rollback cannot bring back; allocate the block in the "
            "LP, or free it after the run",
            LibraryOf(finding).value_or("the host's heap"));
      case Finding::kLibraryBlock:
        return fmt::format("it keeps memory that {} allocated outside the LP; {}",
                           LibraryAt(finding.code).value_or("a library"), StateRemedy());
      case Finding::kRandom:
        return fmt::format("it calls {}(), whose state is outside the LP; draw from {}",
                           finding.function, is_c_ ? "twcore_uniform()" : "sim.Random()");
      case Finding::kFloatMode:
        break;
    }
    return "it leaves another floating-point mode; restore the mode before the handler returns, or "
           "set it before the run";
  }

 private:
  std::string OfWrite(const Finding& finding) const {
    const auto changes = [this](const std::string& what) {
      return fmt::format("it changes {}, which does not roll back; {}", what, OwnRemedy());
    };
    if (const auto variable = VariableAt(finding.address)) return changes(*variable);
    if (IsSharedCount(finding.word_before)) {
      return "it changes the count of a shared_ptr whose object is outside the LP, and that count "
             "does not roll back; keep a plain pointer or a reference to the object";
    }
    if (const std::optional<std::string> library = LibraryOf(finding)) {
      return fmt::format("it changes an object of {}, whose memory does not roll back; {}",
                         *library, StateRemedy());
    }
    if (const std::optional<std::string> elements = ContainerOf(finding.address)) {
      return fmt::format("it changes {} on the host's heap, which do not roll back; {}", *elements,
                         OwnRemedy());
    }
    return changes(IsOnOwnStack(finding.address) ? "a variable on the host's stack"
                                                 : "the host's heap");
  }

  std::optional<std::string> VariableAt(std::uintptr_t address) const {
    for (const Module& module : modules_) {
      const bool is_thread_local = module.thread_locals.Holds(address);
      if (!is_thread_local && !module.image.Holds(address)) continue;
      const std::string place =
          &module == model_ || module.path.empty() ? "" : " of " + module.FileName();
      const std::string symbol = SymbolAt(module, address);
      const char* kind = is_thread_local ? "thread-local" : "global or static";
      if (!symbol.empty()) {
        return fmt::format("the {} variable `{}`{}", kind, Demangled(symbol), place);
      }
      return fmt::format("a {} variable{} whose symbol is stripped, at offset {:#x}", kind, place,
                         address - (is_thread_local ? module.thread_locals.begin : module.bias));
    }
    return std::nullopt;
  }

  // A global std::vector, or anything else that starts with pointers to its two ends.
  std::optional<std::string> ContainerOf(std::uintptr_t address) const {
    if (model_ == nullptr) return std::nullopt;
    std::optional<std::string> found;
    ForEachSymbol(*model_, [&](std::string_view name, AddressRange variable) {
      if (variable.end - variable.begin != sizeof(std::vector<char>) ||
          variable.begin < model_->relro.end || model_->relro.end == 0 ||
          variable.end > model_->image.end) {
        return;
      }
      std::array<std::uintptr_t, 3> ends{};
      std::memcpy(ends.data(), std::bit_cast<const void*>(variable.begin), sizeof(ends));
      constexpr std::uintptr_t kMostBytes = std::uintptr_t{1} << 36;
      if (address >= ends[0] && address < ends[1] && ends[2] - ends[0] < kMostBytes) {
        found = fmt::format("the elements of `{}`", Demangled(name));
      }
    });
    return found;
  }

  // The counts follow the control block's pointer to its virtual functions, in Boost too.
  bool IsSharedCount(std::uintptr_t word_before) const {
    const Module* module = ModuleAt(modules_, word_before);
    const std::string table = module == nullptr ? "" : SymbolAt(*module, word_before);
    return table.starts_with("_ZTV") && table.find("p_counted") != std::string::npos;
  }

  std::optional<std::string> LibraryAt(std::uintptr_t code) const {
    const Module* module = ModuleAt(modules_, code);
    const bool is_library = module != nullptr && module != model_ &&
                            module->kind == Module::kOther && !module->path.empty() &&
                            !module->FileName().starts_with("libtwcore");
    return is_library ? std::optional(module->FileName()) : std::nullopt;
  }

  std::optional<std::string> LibraryOf(const Finding& finding) const {
    const std::uintptr_t allocator = blocks_.AllocatorOf(finding.address);
    return LibraryAt(allocator != 0 ? allocator : finding.code);
  }

  std::string OwnRemedy() const {
    return fmt::format(
        "keep the value in the LP, and add the LPs up after the run; or, if no result depends on "
        "it, write it {}",
        is_c_ ? "after twcore_heap_begin()" : "under a twcore::HeapScope");
  }

  std::string StateRemedy() const {
    return fmt::format("give each LP its own, and make it {}",
                       is_c_ ? "between twcore_state_begin() and twcore_state_end()"
                             : "under a twcore::StateScope");
  }

  const std::vector<Module> modules_ = LoadedModules();
  const LibraryBlocks& blocks_;
  bool is_c_;
  const Module* model_;
};

}  // namespace

void LibraryBlocks::LibraryAllocated(void* block, std::uintptr_t caller) noexcept {
  const HeapScope heap;
  blocks_[AddressOf(block)] = {malloc_usable_size(block), caller};
}

std::uintptr_t LibraryBlocks::AllocatorOf(std::uintptr_t address) const {
  const auto after = blocks_.upper_bound(address);
  if (after == blocks_.begin()) return 0;
  const auto& [start, block] = *std::prev(after);
  return address - start < block.bytes ? block.caller : 0;
}

std::string DescribeFinding(const Finding& finding, const detail::Model& model,
                            const LibraryBlocks& blocks) {
  return Wording(model, blocks).Of(finding);
}

}  // namespace twcore
