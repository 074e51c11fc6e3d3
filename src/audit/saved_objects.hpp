#pragma once

#include <map>
#include <set>
#include <vector>

#include <twcore/detail/model.hpp>

#include "memory/arena.hpp"

namespace twcore {

// Saves an LP to memory, and notes which bytes of its objects the model's code has left out.
class SavedObjects final : public detail::ByteSink, detail::ObjectWatcher {
 public:
  // An object of a class that lists its own members.
  struct Object {
    const std::byte* address;
    const detail::SavedClass* own_class;
    std::vector<std::byte> bytes;
    std::vector<std::byte> left_out;  // a mask over `bytes`, without what is or may be padding
  };

  // It passes on what the model throws.
  SavedObjects(const detail::Model& model, LpId id, const void* state, const Arena& arena,
               std::span<const detail::EventObject> events);

  std::string_view Bytes() const;
  const Object* Root() const { return root_.address != nullptr ? &root_ : nullptr; }

  // The others that have bytes left out, by their place in the order of saving.
  const std::map<std::size_t, Object>& Others() const { return others_; }

  // Whether a word is the address of LP memory; of an allocation of which something was saved; or
  // of an array that was saved with no elements.
  bool IsAddress(std::uintptr_t word) const;
  bool LeadsToSaved(std::uintptr_t word) const;
  bool LeadsToEmpty(std::uintptr_t word) const { return empty_arrays_.contains(word); }

 private:
  void MakeRoom() override;
  void Enter(const void* object, std::size_t bytes, const detail::SavedClass* own_class) override;
  void Leave() override;

  const Arena& arena_;
  std::vector<std::byte> buffer_;
  std::vector<bool> opens_object_;  // for each Enter with no Leave yet
  std::vector<Object> open_;
  std::size_t count_ = 0;
  Object root_{};
  std::map<std::size_t, Object> others_;
  std::set<const std::byte*> copied_chunks_;
  std::set<std::uintptr_t> empty_arrays_;
};

}  // namespace twcore
