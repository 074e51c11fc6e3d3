// How the typed front ends describe a model to the compiled core. Not for use by models.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include <twcore/core/types.hpp>
#include <twcore/detail/saving.hpp>

namespace twcore {

class Context;
class GlobalSnapshot;
class KnownShapes;
class Snapshot;

namespace detail {

class PortTable;
class ProcessSurvey;

// The address of kEventType<T> stands for T. It needs no RTTI.
struct EventType {
  const char* signature;  // holds "T = <the type's name>"
  std::size_t bytes;
};

template <class T>
constexpr const char* SignatureOf() {
  return __PRETTY_FUNCTION__;
}

template <class T>
inline constexpr EventType kEventType{SignatureOf<T>(), sizeof(T)};

inline constexpr std::size_t kPayloadAlignment = 16;

// Where a variable-size payload starts, behind an event of `bytes` bytes.
constexpr std::size_t TailOffset(std::size_t bytes) {
  return (bytes + kPayloadAlignment - 1) / kPayloadAlignment * kPayloadAlignment;
}

using Handler = void (*)(Context& sim, void* state, std::uint32_t type, const void* payload,
                         std::size_t size);
using CHandler = void (*)(std::uint64_t me, double now, unsigned type, const void* payload,
                          unsigned size, void* state);

using RankMapping = int (*)(LpId lp, LpId lps, int ranks);

using SnapshotCallback = std::function<bool(GlobalSnapshot& snapshot, const void* totals)>;

// What a Measure returned as a vector of `size` elements. `bytes` has those from `first` on, as far
// as they are not blank. In a sum it has them all.
struct VectorTotal {
  std::size_t size = 0;
  std::size_t first = 0;
  std::vector<std::byte> bytes;
};

struct IgnoredHook {
  const EventType* lp_class;
  const char* why;
};

struct Model {
  void* self = nullptr;
  void (*construct)(void* self, Context& sim, void*& state) = nullptr;
  void (*destroy)(void* self, Context& sim, void* state) = nullptr;                   // optional
  bool (*on_gvt)(void* self, const Snapshot& snapshot, const void* state) = nullptr;  // optional
  bool destroy_in_parallel = false;  // else in order, on the calling thread

  // Optional. `add` adds `count` totals to `sum`, one after the other.
  std::size_t totals_bytes = 0;
  void (*measure)(void* self, const Snapshot& snapshot, const void* state, void* totals) = nullptr;
  void (*add)(void* sum, void* totals, std::size_t count) = nullptr;
  SnapshotCallback on_snapshot;

  // Only if Measure returns a vector. `totals_bytes` and `add` are then for one element, while
  // `measure` and `on_snapshot` get a VectorTotal.
  void (*make_elements)(void* first, std::size_t count) = nullptr;

  std::vector<IgnoredHook> ignored_hooks;

  RankMapping rank_of = nullptr;  // optional

  // One of the two. A C handler is called directly, to spare each event an adapter.
  Handler handler = nullptr;
  CHandler c_handler = nullptr;

  std::span<const EventType* const> event_types;

  const PortTable* ports = nullptr;  // of a Network

  // Set if, and only if, some LP has processes.
  void (*survey)(const void* state, ProcessSurvey& survey) = nullptr;

  Saving saving;

  // The core sets the rest.
  std::optional<std::uint64_t> tie_seed;  // from Config::ties
  std::uint64_t stream_seed = 0;          // of named streams; a rewind or a load may change it
  const KnownShapes* unwanted_rows = nullptr;
};

}  // namespace detail
}  // namespace twcore
