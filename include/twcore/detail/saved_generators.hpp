// Saves the engines and distributions of <random>, and others like them, as their bytes. Not for
// use by models.
#pragma once

#include <concepts>
#include <memory>
#include <type_traits>

#include <twcore/detail/archives.hpp>

namespace twcore::detail {

template <class T>
concept RandomEngine = requires(T& engine) {
  typename T::result_type;
  engine.seed();
  engine.discard(1);
};

template <class T>
concept RandomDistribution = requires(T& distribution) {
  typename T::param_type;
  distribution.reset();
  distribution.param();
};

// cereal refuses a class that has two ways to be saved. A model's own `save` needs no test here,
// since it is more specialised than the one below.
template <class T>
concept IsSavedAnotherWay =
    kListsItsMembers<T> || cereal::traits::has_member_save_minimal<T, SaveArchive>::value ||
    cereal::traits::has_member_versioned_save_minimal<T, SaveArchive>::value ||
    cereal::traits::has_non_member_serialize<T, SaveArchive>::value ||
    cereal::traits::has_non_member_versioned_serialize<T, SaveArchive>::value ||
    cereal::traits::has_non_member_versioned_save<T, SaveArchive>::value ||
    cereal::traits::has_non_member_save_minimal<T, SaveArchive>::value ||
    cereal::traits::has_non_member_versioned_save_minimal<T, SaveArchive>::value;

template <class T>
concept PlainGenerator = (RandomEngine<T> ||
                          RandomDistribution<T>)&&std::is_trivially_copyable_v<T> &&
                         !std::is_empty_v<T> && !IsSavedAnotherWay<T>;

template <class Archive, class T>
requires std::same_as<Archive, SaveArchive> && PlainGenerator<T>
void save(Archive& archive, const T& generator) {
  archive(cereal::binary_data(static_cast<const void*>(std::addressof(generator)), sizeof(T)));
}

template <class Archive, class T>
requires std::same_as<Archive, LoadArchive> && PlainGenerator<T>
void load(Archive& archive, T& generator) {
  archive(cereal::binary_data(static_cast<void*>(std::addressof(generator)), sizeof(T)));
}

}  // namespace twcore::detail
