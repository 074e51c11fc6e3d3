#include "checkpoint_modes/undo_block.hpp"

#include <array>
#include <memory>

#include "platform/cpus/processor.hpp"

namespace twcore {
namespace {

template <class... Values>
void Put(std::byte*& out, Values... values) {
  ((std::memcpy(out, &values, sizeof(values)), out += sizeof(values)), ...);
}

template <class T>
T Get(const std::byte*& in) {
  T value;
  std::memcpy(&value, std::exchange(in, in + sizeof(void*)), sizeof(void*));
  return value;
}

// Encodes an undo block's stores as x86-64 instructions. The constants are their sizes in bytes.
struct CodeFormat {
  static constexpr std::size_t kStart = 4;
  static constexpr std::size_t kWord = 20;
  static constexpr std::size_t kImage = 29;
  static constexpr std::size_t kEnd = 1;

  // endbr64, which indirect branch tracking demands of what is called through a pointer.
  static void Start(std::byte*& out) { Put(out, std::uint32_t{0xfa1e0ff3}); }

  static void Word(std::byte*& out, std::byte* address, std::uint64_t value) {
    Put(out, std::uint16_t{0xb848}, value);    // movabs $value, %rax
    Put(out, std::uint16_t{0xa348}, address);  // movabs %rax, address
  }

  static void Image(std::byte*& out, std::byte* address, std::uint32_t bytes) {
    Put(out, std::uint16_t{0xbf48}, address);                               // movabs $address, %rdi
    Put(out, std::uint8_t{0xb9}, bytes);                                    // mov $bytes, %ecx
    Put(out, std::uint16_t{0x8d48}, std::uint8_t{0x35}, std::uint32_t{7});  // lea image(%rip), %rsi
    Put(out, std::uint16_t{0xa4f3});                                        // rep movsb
    Put(out, std::uint8_t{0xe9}, bytes);                                    // jmp over the image
  }

  static void End(std::byte*& out) { Put(out, std::uint8_t{0xc3}); }  // ret

  // Generated code lacks the type information that UBSan looks for in front of a function.
#if defined(__clang__)
  [[clang::no_sanitize("function")]]
#endif
  static void
  Run(const std::byte* body) {
    reinterpret_cast<void (*)()>(const_cast<std::byte*>(body) + CentralFreeLists::kCodeOffset)();
  }
};

// Writes an UndoList as a chain of pieces, with the event's last store first.
class CodeWriter {
 public:
  CodeWriter(const UndoList& list, BlockPool& pool)
      : pool_(pool), toggled_(list.toggled), left_(list.images.size() + list.toggled.size_bytes()) {
    for (const UndoStore& store : list.stores) {
      left_ += store.bytes == 0 ? CodeFormat::kWord : CodeFormat::kImage;
    }
    do {
      StartPiece();
    } while (!toggled_.empty());
    for (auto store = list.stores.rbegin(); store != list.stores.rend(); ++store) {
      if (store->bytes != 0) {
        WriteImage(store->address, list.images.subspan(store->value, store->bytes));
        continue;
      }
      if (Room() < CodeFormat::kWord) StartPiece();
      CodeFormat::Word(out_, store->address, store->value);
    }
    EndPiece();
  }

  FinishedLog Finish() const {
    return {{first_, first_ == last_ ? first_->BlockClass() : kUnpooled, LogKind::kUndoCode},
            bytes_};
  }

 private:
  std::size_t Room() const {
    return static_cast<std::size_t>(last_->Bytes() + last_->capacity - out_) - CodeFormat::kEnd;
  }

  void EndPiece() {
    const auto used = static_cast<std::size_t>(out_ - last_->Bytes());
    left_ -= std::min(left_, used);
    bytes_ += used;
    CodeFormat::End(out_);
  }

  void StartPiece() {
    if (last_ != nullptr) EndPiece();
    LogBlock* piece = NewLogBlock(sizeof(std::size_t) + CodeFormat::kStart +
                                      (last_ == nullptr ? left_ : left_ + 64) + CodeFormat::kEnd,
                                  pool_);
    (last_ == nullptr ? first_ : last_->next) = piece;
    last_ = piece;
    out_ = piece->Bytes();
    const std::size_t count =
        std::min(toggled_.size(), (Room() - CodeFormat::kStart) / sizeof(void*) - 1);
    Put(out_, count);
    for (void* chunk : toggled_.first(count)) Put(out_, chunk);
    toggled_ = toggled_.subspan(count);
    CodeFormat::Start(out_);
  }

  void WriteImage(std::byte* address, std::span<const std::byte> image) {
    while (!image.empty()) {
      if (Room() <= CodeFormat::kImage) StartPiece();
      const std::size_t bytes = std::min(image.size(), Room() - CodeFormat::kImage);
      CodeFormat::Image(out_, address, static_cast<std::uint32_t>(bytes));
      out_ = std::copy_n(image.data(), bytes, out_);
      address += bytes;
      image = image.subspan(bytes);
    }
  }

  BlockPool& pool_;
  std::span<void* const> toggled_;
  std::size_t left_;  // about what remains to be written
  std::size_t bytes_ = 0;
  LogBlock* first_ = nullptr;
  LogBlock* last_ = nullptr;
  std::byte* out_ = nullptr;
};

#if defined(__x86_64__)
// Tests that generated code runs, also after a rewrite: an emulator may keep running the old code.
bool TryUndoCode() {
  CentralFreeLists central;
  central.holds_code = true;
  const auto pool = std::make_unique<BlockPool>(central);
  Arena unused;
  std::uint64_t word = 0;
  const std::array stores{UndoStore{reinterpret_cast<std::byte*>(&word), 0, 0}};
  const LogBuffer block = WriteUndoCode(UndoList{stores, {}, {}}, *pool).buffer;
  for (std::uint64_t value = 1; value <= 2; ++value) {
    std::byte* body = block.first->Bytes() + sizeof(std::size_t) + CodeFormat::kStart;
    CodeFormat::Word(body, stores[0].address, value);
    UndoRunner(unused).Run(block);
    if (word != value) return false;
  }
  return true;
}
#endif

}  // namespace

FinishedLog WriteUndoCode(const UndoList& list, BlockPool& code_pool) {
  return CodeWriter(list, code_pool).Finish();
}

// A fast path around CodeWriter: a few distinct words fit in one piece, in any order.
FinishedLog WriteUndoCode(std::span<const WordWrite> words, BlockPool& code_pool) {
  const std::size_t bytes =
      sizeof(std::size_t) + CodeFormat::kStart + words.size() * CodeFormat::kWord;
  LogBlock* piece = NewLogBlock(bytes + CodeFormat::kEnd, code_pool);
  const FinishedLog block{{piece, piece->BlockClass(), LogKind::kUndoCode}, bytes};
  std::byte* out = piece->Bytes();
  Put(out, std::size_t{0});  // chunks to toggle
  CodeFormat::Start(out);
  for (const WordWrite& word : words) {
    CodeFormat::Word(out, reinterpret_cast<std::byte*>(word.address), word.old_value);
  }
  CodeFormat::End(out);
  return block;
}

FinishedLog WriteUndoData(const UndoList& list, BlockPool& pool) {
  LogWriter out(pool, sizeof(std::size_t) + list.StepBytes());
  out.Write(list.StepBytes());
  list.WriteSteps([&](const void* data, std::size_t bytes) { out.Write(data, bytes); });
  return out.Finish(LogKind::kUndoData);
}

FinishedLog WriteUndoData(std::span<const WordWrite> words, BlockPool& pool) {
  LogWriter out(pool, sizeof(std::size_t) + words.size() * sizeof(UndoStep));
  out.Write(words.size() * sizeof(UndoStep));
  for (const WordWrite& word : words) out.Write(UndoStep{AddressOf(word.address), word.old_value});
  return out.Finish(LogKind::kUndoData);
}

void UndoRunner::Run(const LogBuffer& block) {
  if (block.kind == LogKind::kUndoData) {
    LogReader in(block.first);
    return RunUndoSteps(in.Read<std::size_t>(), arena_,
                        [&](void* data, std::size_t bytes) { in.Read(data, bytes); });
  }
  // The code was written through another mapping, and perhaps by another thread.
  if (!std::exchange(serialized_, true)) SerializeInstructions();
  for (const LogBlock* piece = block.first; piece != nullptr; piece = piece->next) {
    const std::byte* in = piece->Bytes();
    for (auto count = Get<std::size_t>(in); count > 0; --count) arena_.Toggle(Get<void*>(in));
    CodeFormat::Run(in);
  }
}

bool CanRunUndoCode() {
#if defined(__x86_64__)
  static const bool can = [] {
    try {
      return TryUndoCode();
    } catch (const std::bad_alloc&) {
      return false;
    }
  }();
  return can;
#else
  return false;
#endif
}

}  // namespace twcore
