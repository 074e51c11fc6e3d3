// Loads the standard containers in the order that they had. cereal's own functions reverse equal
// keys, rebuild heaps and forget a hash table's buckets, and each changes what a model does next.
// Not for use by models.
//
// Each function has the very signature of cereal's, and a constraint. So it is chosen before
// cereal's, and a model's own for a particular container is chosen before both.
#pragma once

#include <algorithm>
#include <concepts>
#include <iterator>
#include <memory>
#include <queue>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include <twcore/core/heap_scope.hpp>
#include <twcore/detail/archives.hpp>

namespace twcore::detail {

// The first version of the format in which a hash table has its count of buckets.
inline constexpr std::uint32_t kFormatWithBuckets = 2;

// What a container's element is while it is loaded.
template <class Container>
struct Loose {
  void Load(LoadArchive& archive) { archive(key); }
  auto MoveTo(Container& container, typename Container::const_iterator hint) {
    return container.emplace_hint(hint, std::move(key));
  }

  typename Container::key_type key;
};

template <class Container>
requires requires { typename Container::mapped_type; }
struct Loose<Container> {
  void Load(LoadArchive& archive) { archive(key, value); }
  auto MoveTo(Container& container, typename Container::const_iterator hint) {
    return container.emplace_hint(hint, std::move(key), std::move(value));
  }

  typename Container::key_type key;
  typename Container::mapped_type value;
};

template <class Container>
void LoadInOrder(LoadArchive& archive, Container& container) {
  cereal::size_type size = 0;
  archive(cereal::make_size_tag(size));
  container.clear();
  for (; size != 0; --size) {
    Loose<Container> element;
    element.Load(archive);
    element.MoveTo(container, container.end());
  }
}

template <class Table>
void SaveHashTable(SaveArchive& archive, const Table& table) {
  archive(cereal::make_size_tag(static_cast<cereal::size_type>(table.size())));
  archive(static_cast<std::uint64_t>(table.bucket_count()), table.max_load_factor());
  for (const auto& element : table) {
    if constexpr (requires { typename Table::mapped_type; }) {
      archive(element.first, element.second);
    } else {
      archive(element);
    }
  }
}

// A table that has never had an element has one bucket, and no call takes it back to that.
template <class Table>
void ResetHashTable(Table& table, std::uint64_t buckets, float max_load_factor) {
  if (buckets == 0 || !(max_load_factor > 0)) throw std::length_error("it finds no hash table");
  Table fresh(0, table.hash_function(), table.key_eq(), table.get_allocator());
  fresh.max_load_factor(max_load_factor);
  if (buckets > 1) fresh.rehash(buckets);
  std::destroy_at(&table);
  std::construct_at(&table, std::move(fresh));
}

// libstdc++ puts a new key first in its bucket, a new bucket first in the table, and an equal key
// behind the hint. So the runs of equal keys go in from the last, and each from its first element.
template <class Table>
void LoadHashTable(LoadArchive& archive, Table& table) {
  cereal::size_type size = 0;
  archive(cereal::make_size_tag(size));
  if (archive.source.format >= kFormatWithBuckets) {
    std::uint64_t buckets = 0;
    float max_load_factor = 0;
    archive(buckets, max_load_factor);
    ResetHashTable(table, buckets, max_load_factor);
  } else {
    table.clear();
    table.reserve(size);
  }
  std::vector<Loose<Table>> elements;
  {
    const HeapScope heap;  // an LP never gives memory back
    elements.reserve(size);
  }
  for (; size != 0; --size) elements.emplace_back().Load(archive);
  for (auto end = elements.end(); end != elements.begin();) {
    auto first = std::prev(end);
    while (first != elements.begin() && table.key_eq()(std::prev(first)->key, first->key)) --first;
    auto hint = table.end();
    for (auto next = first; next != end; ++next) hint = next->MoveTo(table, hint);
    end = first;
  }
}

template <template <class...> class Map, class... Args>
inline constexpr bool kIsHashMap = false;
template <class... Args>
inline constexpr bool kIsHashMap<std::unordered_map, Args...> = true;
template <class... Args>
inline constexpr bool kIsHashMap<std::unordered_multimap, Args...> = true;

template <class Archive, template <class...> class Map, class... Args,
          class = typename Map<Args...>::mapped_type>
requires std::same_as<Archive, SaveArchive> && kIsHashMap<Map, Args...>
void save(Archive& archive, const Map<Args...>& map) { SaveHashTable(archive, map); }

template <class Archive, template <class...> class Map, class... Args,
          class = typename Map<Args...>::mapped_type>
requires std::same_as<Archive, LoadArchive>
void load(Archive& archive, Map<Args...>& map) {
  if constexpr (kIsHashMap<Map, Args...>) {
    LoadHashTable(archive, map);
  } else {
    LoadInOrder(archive, map);
  }
}

template <class Archive, class Key, class Less, class Allocator>
requires std::same_as<Archive, LoadArchive>
void load(Archive& archive, std::multiset<Key, Less, Allocator>& set) { LoadInOrder(archive, set); }

template <class Archive, class Key, class Hash, class Equal, class Allocator>
requires std::same_as<Archive, SaveArchive>
void save(Archive& archive, const std::unordered_set<Key, Hash, Equal, Allocator>& set) {
  SaveHashTable(archive, set);
}

template <class Archive, class Key, class Hash, class Equal, class Allocator>
requires std::same_as<Archive, LoadArchive>
void load(Archive& archive, std::unordered_set<Key, Hash, Equal, Allocator>& set) {
  LoadHashTable(archive, set);
}

template <class Archive, class Key, class Hash, class Equal, class Allocator>
requires std::same_as<Archive, SaveArchive>
void save(Archive& archive, const std::unordered_multiset<Key, Hash, Equal, Allocator>& set) {
  SaveHashTable(archive, set);
}

template <class Archive, class Key, class Hash, class Equal, class Allocator>
requires std::same_as<Archive, LoadArchive>
void load(Archive& archive, std::unordered_multiset<Key, Hash, Equal, Allocator>& set) {
  LoadHashTable(archive, set);
}

template <class Archive, class T, class Container, class Less>
requires std::same_as<Archive, LoadArchive>
void load(Archive& archive, std::priority_queue<T, Container, Less>& queue) {
  using Queue = std::priority_queue<T, Container, Less>;
  struct Members : Queue {  // which are protected
    static void Load(Archive& in, Queue& to) { in(to.*&Members::comp, to.*&Members::c); }
  };
  Members::Load(archive, queue);
}

}  // namespace twcore::detail
