#include "checkpoint/undo_recorder.hpp"

#include <algorithm>
#include <cstring>

namespace twcore {
namespace {

// If at most this fraction of a chunk is unwritten, one copy of the chunk beats a store per word.
constexpr double kMostFragmentation = 0.75;

}  // namespace

void UndoRecorder::Start(LpState& state) {
  state_ = &state;
  std::memcpy(registers_.data(), &state.registers, sizeof registers_);
  has_everything_ = false;
  words_.Clear();
  copied_chunks_.Clear();
  stores_.clear();
  images_.clear();
  toggled_.clear();
}

template <class Add>
void UndoRecorder::ForEachWrittenRegister(Add add) const {
  auto* word = reinterpret_cast<std::uint64_t*>(&state_->registers);
  for (const std::uint64_t before : registers_) {
    if (std::memcmp(word, &before, sizeof before) != 0) add(WordWrite{word, before});
    ++word;
  }
}

UndoList UndoRecorder::Finish() {
  ForEachWrittenRegister([this](const WordWrite& word) { AddWord(word); });
  return {{stores_.begin(), stores_.size()},
          {images_.begin(), images_.size()},
          {toggled_.begin(), toggled_.size()}};
}

// For so few words, a one-word Bloom filter and a linear search find repeats faster than `words_`.
std::span<const WordWrite> UndoRecorder::FinishFew(std::span<const WordWrite> words) {
  WordWrite* end = few_.data();
  std::uint64_t filter = 0;
  for (const WordWrite& word : words) {
    const std::uint64_t bit = std::uint64_t{1} << (AddressOf(word.address) / 8 % 64);
    const bool repeats = (filter & bit) != 0 && std::ranges::find(few_.data(), end, word.address,
                                                                  &WordWrite::address) != end;
    if (repeats || Segment::Of(word.address) == nullptr) continue;
    filter |= bit;
    *end++ = word;
  }
  ForEachWrittenRegister([&](const WordWrite& word) { *end++ = word; });
  return {few_.data(), end};
}

void UndoRecorder::Words(std::span<const WordWrite> words) {
  if (words.size() < kLeastWordsByChunk) {
    for (const WordWrite& word : words) {
      if (words_.IsNew(word.address)) AddWord(word);
    }
    return;
  }
  fresh_.clear();
  chunks_.clear();
  written_.Clear();
  Arena::Chunk chunk;
  for (const WordWrite& word : words) {
    if (AddressOf(word.address) - AddressOf(chunk.start) >= chunk.bytes) {
      chunk = state_->arena.ChunkAt(word.address);
    }
    if (chunk.start == nullptr || copied_chunks_[chunk.start] != 0 || !words_.IsNew(word.address)) {
      continue;
    }
    fresh_.push_back(word);
    chunks_.push_back(chunk);
    written_[chunk.start] += sizeof(std::uint64_t);
  }
  AddWordsByChunk({fresh_.begin(), fresh_.size()});
}

// The words have been written already, so a chunk's image is what it holds now with them put back.
void UndoRecorder::AddWordsByChunk(std::span<const WordWrite> words) {
  for (std::size_t at = 0; at < words.size(); ++at) {
    const Arena::Chunk& chunk = chunks_[at];
    const std::uint32_t written = written_[chunk.start];
    if (written <= 2 * sizeof(std::uint64_t) ||
        written < (1 - kMostFragmentation) * static_cast<double>(chunk.bytes)) {
      AddWord(words[at]);
      continue;
    }
    std::uint32_t& store = copied_chunks_[chunk.start];  // its index, plus 1
    if (store == 0) {
      AddImage(chunk.start, chunk.bytes);
      store = stores_.size();
    }
    const std::size_t offset = AddressOf(words[at].address) - AddressOf(chunk.start);
    std::memcpy(&images_[stores_[store - 1].value + offset], &words[at].old_value,
                sizeof(std::uint64_t));
  }
}

void UndoRecorder::Range(std::byte* start, std::size_t bytes, const Arena::Chunk& chunk) {
  std::uint32_t& store = copied_chunks_[chunk.start];
  if (store != 0) return;
  if (static_cast<double>(bytes) < (1 - kMostFragmentation) * static_cast<double>(chunk.bytes)) {
    return AddImage(start, bytes);
  }
  AddImage(chunk.start, chunk.bytes);
  store = stores_.size();
}

void UndoRecorder::Anything() {
  state_->arena.ForEachLiveRange(
      [this](std::byte* start, std::size_t bytes) { AddImage(start, bytes); });
  has_everything_ = true;
}

void UndoRecorder::Allocated(const Arena::Chunk& chunk) {
  toggled_.push_back(chunk.start);
  copied_chunks_[chunk.start] = ~std::uint32_t{0};
}

void UndoRecorder::Freed(const Arena::Chunk& chunk) {
  toggled_.push_back(chunk.start);
  if (!has_everything_) Range(chunk.start, chunk.bytes, chunk);
}

void UndoRecorder::AddImage(std::byte* start, std::size_t bytes) {
  stores_.push_back({start, bytes, images_.size()});
  images_.append(start, bytes);
}

}  // namespace twcore
