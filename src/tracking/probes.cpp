#include "tracking/probes.hpp"

#include <algorithm>
#include <bit>
#include <new>
#include <vector>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include "tracking/probe_stubs.hpp"

// The linker gathers every object's tables: offsets of a plain address and of its probed copy, in
// turn. One table is of functions, and the other of the labels that indirect jumps lead to.
// NOLINTBEGIN(bugprone-reserved-identifier,modernize-avoid-c-arrays)
extern "C" [[gnu::weak]] const std::int32_t __start_twcore_probed[];
extern "C" [[gnu::weak]] const std::int32_t __stop_twcore_probed[];
extern "C" [[gnu::weak]] const std::int32_t __start_twcore_landings[];
extern "C" [[gnu::weak]] const std::int32_t __stop_twcore_landings[];
// NOLINTEND(bugprone-reserved-identifier,modernize-avoid-c-arrays)

namespace twcore {

constinit thread_local ProbeState twcore_probe_state{};
ProbedCopyTable twcore_probed_table{};

namespace {

bool CanSaveRegisters() {
#if defined(__x86_64__)
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid(1, &unused, &unused, &features, &unused) != 0 && (features & bit_OSXSAVE) != 0;
#else
  return false;
#endif
}

ProbedCopy& SlotFor(std::uintptr_t key, std::vector<ProbedCopy>& slots) {
  std::size_t at =
      ProbedCopyOffset(key, (slots.size() - 1) * sizeof(ProbedCopy)) / sizeof(ProbedCopy);
  while (slots[at].key != 0 && slots[at].key != key) at = (at + 1) % slots.size();
  return slots[at];
}

std::vector<ProbedCopy> ReadProbedCopies() {
  std::span<const std::int32_t> functions(&__start_twcore_probed[0], &__stop_twcore_probed[0]);
  std::span<const std::int32_t> labels(&__start_twcore_landings[0], &__stop_twcore_landings[0]);
  if (!CanSaveRegisters()) functions = labels = {};
  std::vector<ProbedCopy> slots(std::bit_ceil(2 * (functions.size() + labels.size()) + 1));
  const auto add = [&](std::span<const std::int32_t> offsets, std::uintptr_t flipped_bits) {
    const auto target = [&](std::size_t at) {
      return reinterpret_cast<const std::byte*>(&offsets[at]) + offsets[at];
    };
    for (std::size_t at = 0; at < offsets.size(); at += 2) {
      const std::uintptr_t key = AddressOf(target(at)) ^ flipped_bits;
      SlotFor(key, slots) = {key, target(at + 1)};
    }
  };
  add(functions, 0);
  add(labels, ~std::uintptr_t{0});
  twcore_probed_table = {slots.data(), (slots.size() - 1) * sizeof(ProbedCopy)};
  return slots;
}

}  // namespace

const void* ProbedCopyAt(const void* plain) {
  static std::vector<ProbedCopy> slots = ReadProbedCopies();
  return SlotFor(AddressOf(plain), slots).probed;
}

void twcore_probes_range(void* start, std::size_t bytes) {
  Probes::Active().BeforeWrite(start, bytes);
}
void twcore_probes_unseen() { Probes::Active().BeforeUnseen(); }

bool IsInsideProbe([[maybe_unused]] std::uintptr_t ip) {
#if defined(__x86_64__)
  return ip >= AddressOf(&twcore_stubs_begin) && ip < AddressOf(&twcore_stubs_end);
#else
  return false;
#endif
}

Probes& Probes::Active() { return *twcore_probe_state.probes; }

void Probes::BeforeUnseenIfActive() {
  const ProbeState& state = twcore_probe_state;
  const bool active = state.probes != nullptr && heap_route.observer == state.probes;
  if (active && state.unseen == 0) state.probes->BeforeUnseen();
}

void Probes::BeforeWriteIfActive(void* start, std::size_t bytes) {
  Probes* const probes = twcore_probe_state.probes;
  if (probes != nullptr && heap_route.observer == probes) probes->BeforeWrite(start, bytes);
}

void Probes::Begin(const Arena& arena, WriteSink& first, WriteSink* second) {
  arena_ = &arena;
  sinks_ = {&first, second};
  stores_ = 0;
  told_ = false;
  twcore_probe_state = {buffer_.data(), &buffer_.back(), 0, this};
  heap_route.observer = this;
}

Probes::Totals Probes::End() {
  Flush();
  heap_route.observer = nullptr;
  if (std::exchange(failed_, false)) throw std::bad_alloc();
  return {stores_, twcore_probe_state.unseen != 0};
}

std::optional<std::span<const WordWrite>> Probes::EndIfFewWords(std::size_t limit) {
  const std::span<const WordWrite> words(buffer_.data(), twcore_probe_state.cursor);
  if (told_ || stores_ != 0 || words.size() >= limit) return std::nullopt;
  heap_route.observer = nullptr;
  return words;
}

template <class Call>
void Probes::Tell(Call call) noexcept {
  told_ = true;
  try {
    call(*sinks_[0]);
    if (sinks_[1] != nullptr) call(*sinks_[1]);
  } catch (const std::bad_alloc&) {
    failed_ = true;
  }
}

void Probes::Flush() noexcept {
  const DeepInterruptGuard guard;
  WordWrite* const end = std::exchange(twcore_probe_state.cursor, buffer_.data());
  stores_ += static_cast<std::size_t>(end - buffer_.data());
  if (twcore_probe_state.unseen != 0) return;
  const WordWrite* kept = std::remove_if(buffer_.data(), end, [](const WordWrite& word) {
    return Segment::Of(word.address) == nullptr;
  });
  if (kept != buffer_.data()) Tell([&](WriteSink& sink) { sink.Words({buffer_.data(), kept}); });
}

void Probes::BeforeWrite(void* start, std::size_t bytes) noexcept {
  if (bytes == 0) return;
  const DeepInterruptGuard guard;
  // A short write is logged as words, so that later writes to the same words need no logging.
  constexpr std::size_t kShort = 64;
  ProbeState& state = twcore_probe_state;
  if (bytes > kShort || state.limit - state.cursor < 16) Flush();
  if (state.unseen != 0 || Segment::Of(start) == nullptr) return;
  auto* const first = static_cast<std::byte*>(start);
  if (bytes <= kShort) {
    for (std::byte* at = first - AddressOf(first) % 8; at < first + bytes; at += 8) {
      auto* word = reinterpret_cast<std::uint64_t*>(at);
      *state.cursor++ = {word, *word};
    }
    return;
  }
  const Arena::Chunk chunk = arena_->ChunkAt(start);
  if (chunk.start == nullptr) {  // another LP's memory; one word is enough to show that
    auto* word = reinterpret_cast<std::uint64_t*>(first - AddressOf(first) % 8);
    *state.cursor++ = {word, *word};
    return;
  }
  bytes = std::min(bytes, static_cast<std::size_t>(chunk.start + chunk.bytes - first));
  Tell([&](WriteSink& sink) { sink.Range(first, bytes, chunk); });
}

void Probes::BeforeUnseen() noexcept {
  const DeepInterruptGuard guard;
  Flush();
  twcore_probe_state.unseen = 1;
  Tell([](WriteSink& sink) { sink.Anything(); });
}

void Probes::Allocated(void* chunk) noexcept {
  Tell([found = arena_->ChunkAt(chunk)](WriteSink& sink) { sink.Allocated(found); });
}

void Probes::Freed(void* chunk) noexcept {
  Flush();
  Tell([found = arena_->ChunkAt(chunk)](WriteSink& sink) { sink.Freed(found); });
}

}  // namespace twcore
