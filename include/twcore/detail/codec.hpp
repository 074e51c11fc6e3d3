// Saves and loads an LP and its pending events through cereal. Not for use by models.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <vector>

#include <twcore/core/heap_scope.hpp>
#include <twcore/detail/archives.hpp>

namespace twcore::detail {

template <class T>
concept Serializable = cereal::traits::is_output_serializable<T, SaveArchive>::value &&
    cereal::traits::is_input_serializable<T, LoadArchive>::value;

template <Serializable Lp>
struct Codec<Lp> {
  static constexpr bool kExists = true;
  static constexpr bool kIsThreadSafe = CEREAL_THREAD_SAFE != 0;

  template <class Event>
  static constexpr bool kTranslates = requires(Lp& lp, SaveArchive& archive,
                                               std::span<Event> events) {
    lp.SerializeEvents(archive, events);
  };

  // cereal counts a pointer as serializable, and then refuses it.
  template <class Event>
  static constexpr bool kHasOwnFunction = std::is_class_v<Event>&& Serializable<Event>;

  template <class Event>
  static constexpr bool kIsPlain = !kTranslates<Event> && !kHasOwnFunction<Event>;

  template <class... Events>
  static void Save(const Lp& lp, std::span<const EventObject> events, ByteSink& out) {
    SaveArchive archive(out);
    Transfer<Events...>(archive, const_cast<Lp&>(lp), events);
  }

  template <class... Events>
  static void Load(Lp& lp, std::span<const EventObject> events, ByteSource& in) {
    LoadArchive archive(in);
    Transfer<Events...>(archive, lp, events);
  }

 private:
  template <class... Events, class Archive>
  static void Transfer(Archive& archive, Lp& lp, std::span<const EventObject> events) {
    archive(lp);
    while (!events.empty()) {
      const std::uint32_t type = events[0].type;
      const auto other = std::ranges::find_if(
          events, [type](const EventObject& event) { return event.type != type; });
      const std::span<const EventObject> same(events.begin(), other);
      std::uint32_t index = 0;
      static_cast<void>(
          ((type == index++ && (TransferEvents<Events>(archive, lp, same), true)) || ...));
      events = events.subspan(same.size());
    }
    archive.serializeDeferments();
  }

  template <class Event, class Archive>
  static void TransferEvents(Archive& archive, [[maybe_unused]] Lp& lp,
                             std::span<const EventObject> objects) {
    if constexpr (std::is_empty_v<Event>) {
      return;
    } else if constexpr (kIsPlain<Event>) {
      for (const EventObject& object : objects) {
        archive(cereal::binary_data(static_cast<void*>(object.bytes), sizeof(Event)));
      }
    } else {
      std::vector<Event> events = CopiesOf<Event>(objects);
      if constexpr (kTranslates<Event>) {
        lp.SerializeEvents(archive, std::span(events));
      } else {
        for (Event& event : events) archive(event);
      }
      for (std::size_t at = 0; Archive::is_loading::value && at < events.size(); ++at) {
        std::memcpy(objects[at].bytes, &events[at], sizeof(Event));
      }
    }
  }

  template <class Event>
  static std::vector<Event> CopiesOf(std::span<const EventObject> objects) {
    const HeapScope heap;
    std::vector<Event> events;
    events.reserve(objects.size());
    for (const EventObject& object : objects) {
      std::array<std::byte, sizeof(Event)> bytes;
      std::memcpy(bytes.data(), object.bytes, sizeof(Event));
      events.push_back(std::bit_cast<Event>(bytes));
    }
    return events;
  }
};

}  // namespace twcore::detail
