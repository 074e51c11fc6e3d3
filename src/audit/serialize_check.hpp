#pragma once

#include <bit>
#include <optional>
#include <string>
#include <vector>

#include "audit/saved_objects.hpp"
#include "lp/executor.hpp"
#include "platform/debug/modules.hpp"

namespace twcore {

// Whether one of an event object's words is an address in an allocation of its LP, or in one of
// `modules`.
bool HoldsAddressIn(const LpRecord& lp, const Event& event, std::size_t object_bytes,
                    std::span<const Module> modules = {});

// For --check: finds out whether an LP would be the same after a save and a load. It saves the LP,
// puts it back as its constructor left it, loads it, and compares
//
// 1. what a second save writes,
// 2. the bytes that `serialize` leaves out, in the LP's object and in the objects that it saves,
// 3. what its next event does.
class SerializeCheck {
 public:
  SerializeCheck(const detail::Model& model, LpId lps)
      : model_(model), constructed_(lps), modules_(LoadedModules()) {}

  void NoteConstructed(std::uint32_t id, const LpRecord& lp);

  // Before an LP's first few events, and then four times for each doubling of their count.
  static bool IsDue(std::uint64_t events) {
    return static_cast<int>(std::bit_width(events)) <= std::countr_zero(events) + 3;
  }

  // Returns what is wrong, if anything, and leaves the LP as it was. `next` may be null.
  std::optional<std::string> Examine(std::uint32_t id, LpRecord& lp, Time now, const Event* next,
                                     Executor& executor) const;

 private:
  class Trial;

  const detail::Model& model_;
  std::vector<std::string> constructed_;  // a checkpoint of each LP
  std::vector<Module> modules_;
};

}  // namespace twcore
