#include "audit/saved_objects.hpp"

#include <algorithm>
#include <bit>

#include "platform/debug/debug_tools.hpp"

namespace twcore {
namespace {

constexpr std::byte kLeftOut{0xff};

// Where the compiler does not say what is padding, only whole words count: one of those has at
// least one member.
void DropPadding(SavedObjects::Object& object) {
  if (object.own_class->clear_padding != nullptr) {
    return object.own_class->clear_padding(object.left_out.data());
  }
  const std::size_t word = std::max(object.own_class->alignment, std::size_t{1});
  for (std::size_t at = 0; at < object.left_out.size(); at += word) {
    const auto mask = std::span(object.left_out).subspan(at, word);
    if (std::ranges::count(mask, std::byte{}) != 0) std::ranges::fill(mask, std::byte{});
  }
}

}  // namespace

SavedObjects::SavedObjects(const detail::Model& model, LpId id, const void* state,
                           const Arena& arena, std::span<const detail::EventObject> events)
    : arena_(arena) {
  watcher = this;
  model.saving.save(model.self, id, state, events, *this);
}

std::string_view SavedObjects::Bytes() const {
  const auto bytes = static_cast<std::size_t>(next_ - buffer_.data());
  MarkInitialised(buffer_.data(), bytes);
  return {reinterpret_cast<const char*>(buffer_.data()), bytes};
}

void SavedObjects::MakeRoom() {
  constexpr std::size_t kLeastBytes = 256;
  const std::size_t used = buffer_.size();
  buffer_.resize(std::max(2 * used, kLeastBytes));
  next_ = buffer_.data() + used;
  end_ = buffer_.data() + buffer_.size();
}

bool SavedObjects::IsAddress(std::uintptr_t word) const {
  return arena_.ChunkAt(std::bit_cast<const void*>(word)).start != nullptr ||
         arena_.ChunkAt(std::bit_cast<const void*>(word - 1)).start != nullptr;
}

bool SavedObjects::LeadsToSaved(std::uintptr_t word) const {
  return copied_chunks_.contains(arena_.ChunkAt(std::bit_cast<const void*>(word)).start);
}

void SavedObjects::Enter(const void* object, std::size_t bytes,
                         const detail::SavedClass* own_class) {
  const auto* const start = static_cast<const std::byte*>(object);
  const Arena::Chunk chunk = arena_.ChunkAt(start);
  const bool is_in_lp = chunk.start != nullptr;  // and not a temporary
  opens_object_.push_back(is_in_lp && own_class != nullptr);
  if (!is_in_lp) return;
  copied_chunks_.insert(chunk.start);
  const auto room = static_cast<std::size_t>(chunk.start + chunk.bytes - start);
  if (own_class != nullptr && own_class->name == nullptr) bytes = room;
  if (bytes == 0) empty_arrays_.insert(AddressOf(start));
  if (!open_.empty()) {
    std::vector<std::byte>& mask = open_.back().left_out;
    const std::size_t offset = AddressOf(start) - AddressOf(open_.back().address);
    if (offset < mask.size()) {
      std::fill_n(&mask[offset], std::min(bytes, mask.size() - offset), std::byte{});
    }
  }
  if (own_class == nullptr) return;
  open_.push_back({start, own_class, {start, start + bytes}, std::vector(bytes, kLeftOut)});
  MarkInitialised(open_.back().bytes.data(), bytes);
}

void SavedObjects::Leave() {
  const bool closes_object = opens_object_.back();
  opens_object_.pop_back();
  if (!closes_object) return;
  Object object = std::move(open_.back());
  open_.pop_back();
  // No handler writes the padding of the LP's own object.
  if (opens_object_.empty() && root_.address == nullptr) {
    root_ = std::move(object);
    return;
  }
  DropPadding(object);
  ++count_;
  if (std::ranges::count(object.left_out, std::byte{}) == std::ssize(object.left_out)) return;
  others_.emplace(count_, std::move(object));
}

}  // namespace twcore
