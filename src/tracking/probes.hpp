// The runtime's side of the write probes that tools/probe puts into the probed copy of a model's
// code.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "memory/routing.hpp"

namespace twcore {

// The probed copy of a function, or null if it has none.
const void* ProbedCopyAt(const void* plain);

template <class Function>
Function* ProbedCopyOf(Function* plain) {
  return reinterpret_cast<Function*>(
      const_cast<void*>(ProbedCopyAt(reinterpret_cast<const void*>(plain))));
}

// True for an instruction of the probes' assembly, where the log of writes may be half updated.
bool IsInsideProbe(std::uintptr_t ip);

// An aligned word that was written. It never spans two chunks.
struct WordWrite {
  std::uint64_t* address;
  std::uint64_t old_value;
};

// Is told of one event's writes, in order. It runs inside the handler, so it must not use `new`.
class WriteSink {
 public:
  // Called after the words have been written. A word may appear more than once.
  virtual void Words(std::span<const WordWrite> words) = 0;

  // Called before a write. Range covers part of a chunk. Anything means that any of the LP's memory
  // may be written until the event ends.
  virtual void Range(std::byte* start, std::size_t bytes, const Arena::Chunk& chunk) = 0;
  virtual void Anything() = 0;

  virtual void Allocated(const Arena::Chunk& chunk) = 0;
  virtual void Freed(const Arena::Chunk& chunk) = 0;

 protected:
  ~WriteSink() = default;
};

// Collects what one thread's probes report, and tells the sinks. Probed code may run only between
// Begin and End.
class Probes final : ChunkObserver {
 public:
  struct Totals {
    std::size_t stores;  // words reported, LP memory or not
    bool unseen;
  };

  // `second` may be null.
  void Begin(const Arena& arena, WriteSink& first, WriteSink* second);

  // Throws std::bad_alloc if a sink did.
  Totals End();

  // Takes the place of End if the event did nothing but write fewer than `limit` words. The sinks
  // then hear nothing. The words may repeat, and need not be LP memory.
  std::optional<std::span<const WordWrite>> EndIfFewWords(std::size_t limit);

  // For a function that tools/probe/calls.cpp calls harmless, in a rare case where it is not.
  static void BeforeUnseenIfActive();

  // For a harmless function that writes a little of the LP's memory itself.
  static void BeforeWriteIfActive(void* start, std::size_t bytes);

  // For the stubs and the library wrappers.
  static Probes& Active();
  void Flush() noexcept;
  void BeforeWrite(void* start, std::size_t bytes) noexcept;
  void BeforeUnseen() noexcept;

 private:
  void Allocated(void* chunk) noexcept override;
  void Freed(void* chunk) noexcept override;

  template <class Call>
  void Tell(Call call) noexcept;

  const Arena* arena_ = nullptr;
  std::array<WriteSink*, 2> sinks_{};
  std::size_t stores_ = 0;
  bool told_ = false;  // a sink has heard of this event
  bool failed_ = false;
  std::array<WordWrite, 512> buffer_;
};

}  // namespace twcore
