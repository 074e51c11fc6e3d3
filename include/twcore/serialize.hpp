/// @file
/// Saving a run. Include this where the LP's class is defined, and give that class a function that
/// lists the members which handlers change:
///
/// ```cpp
/// template <class Archive>
/// void serialize(Archive& archive) { archive(ages, served); }
/// ```
///
/// It is [cereal](https://uscilab.github.io/cereal/)'s, so `save` and `load`, class versions and
/// polymorphic pointers work too. This header adds the standard containers, which come back in the
/// order that they had, and the engines and distributions of `<random>`.
///
/// A pending event is saved by its own `serialize` if it has one, and else as its bytes. If it
/// holds a pointer or an iterator into its LP, give that LP's class a function that saves all its
/// pending events of that type as values. It is called after `serialize`:
///
/// ```cpp
/// template <class Archive>
/// void SerializeEvents(Archive& archive, std::span<Release> events);
/// ```
#pragma once

#if !__has_include(<cereal/cereal.hpp>)
#error "saving a run needs cereal; on Debian, install libcereal-dev"
#endif

/// @cond
#if !defined(CEREAL_THREAD_SAFE)
#define CEREAL_THREAD_SAFE 1  // or LPs are saved one at a time
#endif
/// @endcond

#include <twcore/detail/archives.hpp>

#include <cereal/types/array.hpp>
#include <cereal/types/base_class.hpp>
#include <cereal/types/bitset.hpp>
#include <cereal/types/chrono.hpp>
#include <cereal/types/complex.hpp>
#include <cereal/types/deque.hpp>
#include <cereal/types/forward_list.hpp>
#include <cereal/types/list.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/memory.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/queue.hpp>
#include <cereal/types/set.hpp>
#include <cereal/types/stack.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/tuple.hpp>
#include <cereal/types/unordered_map.hpp>
#include <cereal/types/unordered_set.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/valarray.hpp>
#include <cereal/types/variant.hpp>
#include <cereal/types/vector.hpp>

#include <twcore/detail/codec.hpp>
#include <twcore/detail/saved_containers.hpp>
#include <twcore/detail/saved_generators.hpp>
#include <twcore/twcore.hpp>
