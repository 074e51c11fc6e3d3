#pragma once

#include <array>

#include "checkpoint/undo_list.hpp"
#include "memory/lp_state.hpp"
#include "tracking/address_table.hpp"
#include "tracking/probes.hpp"

namespace twcore {

// Turns one event's writes into the list of what undoes them.
//
// Only the first write to a word counts (instruction dominance). A chunk that is mostly written is
// copied whole, and later writes to it do not count (object dominance). A freed chunk is copied
// too: nothing else keeps its contents once it is used again. So a new chunk needs no copy.
class UndoRecorder final : public WriteSink {
 public:
  // With fewer words than this, looking for their chunks costs more than it could save.
  static constexpr std::size_t kLeastWordsByChunk = 16;

  void Start(LpState& state);

  // The result is valid until the next call. The event may go on, and be finished again.
  UndoList Finish();

  // In place of Finish for the usual event, which did nothing but write `words`, fewer than
  // kLeastWordsByChunk. Returns the first write to each word of the LP.
  std::span<const WordWrite> FinishFew(std::span<const WordWrite> words);

  void Words(std::span<const WordWrite> words) override;
  void Range(std::byte* start, std::size_t bytes, const Arena::Chunk& chunk) override;
  void Anything() override;
  void Allocated(const Arena::Chunk& chunk) override;
  void Freed(const Arena::Chunk& chunk) override;

 private:
  static constexpr std::size_t kRegisterWords = sizeof(LpRegisters) / sizeof(std::uint64_t);

  template <class Add>
  void ForEachWrittenRegister(Add add) const;
  void AddWord(const WordWrite& word) {
    stores_.push_back({reinterpret_cast<std::byte*>(word.address), 0, word.old_value});
  }
  void AddWordsByChunk(std::span<const WordWrite> words);
  void AddImage(std::byte* start, std::size_t bytes);

  LpState* state_ = nullptr;
  std::array<std::uint64_t, kRegisterWords> registers_{};
  std::array<WordWrite, kLeastWordsByChunk + kRegisterWords> few_{};
  bool has_everything_ = false;
  AddressTable words_;
  AddressTable copied_chunks_;
  AddressTable written_;  // bytes per chunk, in the current call of Words
  SmallVector<WordWrite, 16> fresh_;
  SmallVector<Arena::Chunk, 16> chunks_;
  SmallVector<UndoStore, 16> stores_;
  SmallVector<std::byte, 256> images_;
  SmallVector<void*, 8> toggled_;
};

}  // namespace twcore
