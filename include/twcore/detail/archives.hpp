// cereal's archives, on the core's streams. Not for use by models.
#pragma once

#include <cereal/cereal.hpp>

#include <array>
#include <memory>
#include <stdexcept>
#include <type_traits>

#include <twcore/detail/model.hpp>

namespace twcore::detail {

struct SaveArchive : cereal::OutputArchive<SaveArchive, cereal::AllowEmptyClassElision> {
  explicit SaveArchive(ByteSink& out) : OutputArchive(this), sink(out) {}

  ByteSink& sink;
};

struct LoadArchive : cereal::InputArchive<LoadArchive, cereal::AllowEmptyClassElision> {
  explicit LoadArchive(ByteSource& in) : InputArchive(this), source(in) {}

  void Read(void* data, std::size_t bytes) const {
    if (!source.Read(data, bytes)) throw std::length_error("it reads more than was saved");
  }

  ByteSource& source;
};

template <class T>
requires std::is_arithmetic_v<T>
void save(SaveArchive& archive, const T& number) { archive.sink.Write(&number, sizeof(T)); }

template <class T>
requires std::is_arithmetic_v<T>
void load(LoadArchive& archive, T& number) {
  if constexpr (std::is_same_v<T, bool>) {
    unsigned char byte = 0;
    archive.Read(&byte, 1);
    number = byte != 0;
  } else {
    archive.Read(&number, sizeof(T));
  }
}

template <class T>
void save(SaveArchive& archive, const cereal::BinaryData<T>& range) {
  archive.sink.Write(range.data, range.size);
}

template <class T>
void load(LoadArchive& archive, cereal::BinaryData<T>& range) {
  archive.Read(range.data, range.size);
}

template <class T>
void save(SaveArchive& archive, const cereal::NameValuePair<T>& pair) {
  archive(pair.value);
}

template <class T>
void load(LoadArchive& archive, cereal::NameValuePair<T>& pair) {
  archive(pair.value);
}

template <class T>
void save(SaveArchive& archive, const cereal::SizeTag<T>& tag) {
  archive(tag.size);
}

// A container is resized before its elements are read. Each takes a byte or more, unless its class
// is empty.
template <class T>
void load(LoadArchive& archive, cereal::SizeTag<T>& tag) {
  constexpr std::uint64_t kMostEmptyElements = 4096;
  archive(tag.size);
  if (tag.size > archive.source.Remaining() + kMostEmptyElements) {
    throw std::length_error("a container has more elements than were saved");
  }
}

template <class T>
inline constexpr bool kListsItsMembers =
    cereal::traits::has_member_serialize<T, SaveArchive>::value ||
    cereal::traits::has_member_versioned_serialize<T, SaveArchive>::value ||
    cereal::traits::has_member_save<T, SaveArchive>::value ||
    cereal::traits::has_member_versioned_save<T, SaveArchive>::value;

template <class T>
constexpr auto PaddingClearerOf() -> void (*)(std::byte*) {
  if constexpr (std::has_unique_object_representations_v<T>) return [](std::byte*) {};
#if __has_builtin(__builtin_clear_padding)
  if constexpr (std::is_trivially_copyable_v<T> && alignof(T) <= alignof(std::max_align_t)) {
    return [](std::byte* object) { __builtin_clear_padding(reinterpret_cast<T*>(object)); };
  }
#endif
  return nullptr;
}

template <class T>
inline constexpr SavedClass kSavedClass{&kEventType<T>, alignof(T), PaddingClearerOf<T>()};

// cereal calls these around each object.
template <class T>
void prologue(SaveArchive& archive, const T& object) {
  ObjectWatcher* const watcher = archive.sink.watcher;
  if (watcher == nullptr) [[likely]] {
    return;
  }
  if constexpr (std::conjunction_v<std::is_class<T>, std::bool_constant<kListsItsMembers<T>>>) {
    watcher->Enter(std::addressof(object), sizeof(T), &kSavedClass<T>);
  } else {
    watcher->Enter(std::addressof(object), sizeof(T), nullptr);
  }
}

template <class T>
void prologue(SaveArchive& archive, const cereal::BinaryData<T>& range) {
  if (archive.sink.watcher != nullptr) archive.sink.watcher->Enter(range.data, range.size, nullptr);
}

template <class T>
void epilogue(SaveArchive& archive, const T&) {
  if (archive.sink.watcher != nullptr) archive.sink.watcher->Leave();
}

}  // namespace twcore::detail

CEREAL_REGISTER_ARCHIVE(twcore::detail::SaveArchive)
CEREAL_REGISTER_ARCHIVE(twcore::detail::LoadArchive)
CEREAL_SETUP_ARCHIVE_TRAITS(twcore::detail::LoadArchive, twcore::detail::SaveArchive)
