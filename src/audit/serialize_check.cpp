#include "audit/serialize_check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "checkpoint/logs.hpp"
#include "lp/errors.hpp"
#include "modelling/type_name.hpp"
#include "platform/debug/debug_tools.hpp"
#include "platform/files/bytes.hpp"

namespace twcore {
namespace {

constexpr std::size_t kWordBytes = sizeof(std::uintptr_t);

std::string CheckpointOf(const LpState& state) {
  std::string checkpoint;
  WriteFullLog(state, [&](const void* data, std::size_t bytes) {
    checkpoint.append(static_cast<const char*>(data), bytes);
  });
  return checkpoint;
}

void RestoreCheckpoint(std::string_view checkpoint, LpState& state) {
  ReadFullLog(state, [&](void* data, std::size_t bytes) {
    checkpoint.remove_prefix(checkpoint.copy(static_cast<char*>(data), bytes));
  });
}

// The last word of an object may be short.
std::uintptr_t WordAt(std::span<const std::byte> bytes, std::size_t at) {
  std::uintptr_t word = 0;
  std::memcpy(&word, &bytes[at], std::min(kWordBytes, bytes.size() - at));
  MarkInitialised(&word, sizeof(word));
  return word;
}

std::vector<std::byte> CopyOf(const std::byte* start, std::size_t bytes) {
  std::vector<std::byte> copy(start, start + bytes);
  MarkInitialised(copy.data(), bytes);
  return copy;
}

// So that what a load leaves unset is the same as in a checked event.
class ChunkClearer final : public ChunkObserver {
 public:
  explicit ChunkClearer(const Arena& arena) : arena_(arena) { heap_route.observer = this; }
  ~ChunkClearer() { heap_route.observer = nullptr; }
  ChunkClearer(ChunkClearer&&) = delete;

  void Allocated(void* chunk) noexcept override { std::memset(chunk, 0, arena_.SizeOf(chunk)); }
  void Freed(void*) noexcept override {}

 private:
  const Arena& arena_;
};

std::string LeftOut(const SavedObjects::Object& object, std::size_t at) {
  const detail::EventType* const name = object.own_class->name;
  return fmt::format("{} leaves out the member at byte {} of {}, which has changed; save it too",
                     name != nullptr ? "serialize" : "the callback that saves", at,
                     name != nullptr ? fmt::format("`{}`", TypeName(*name)) : "the state");
}

}  // namespace

bool HoldsAddressIn(const LpRecord& lp, const Event& event, std::size_t object_bytes,
                    std::span<const Module> modules) {
  const std::span object(event.Payload(), std::min<std::size_t>(object_bytes, event.size));
  for (std::size_t at = 0; at + kWordBytes <= object.size(); at += kWordBytes) {
    const std::uintptr_t word = WordAt(object, at);
    if (lp.state.arena.ChunkAt(std::bit_cast<void*>(word)).start != nullptr) return true;
    if (ModuleAt(modules, word) != nullptr) return true;
  }
  return false;
}

// One examination. It puts the LP back when it is destroyed.
class SerializeCheck::Trial {
 public:
  Trial(const SerializeCheck& check, std::uint32_t id, LpRecord& lp, Time now, Executor& executor)
      : check_(check), model_(check.model_), id_(id), lp_(lp), now_(now), executor_(executor) {}
  ~Trial() {
    RestoreCheckpoint(present_, lp_.state);
    lp_.events = events_;
  }
  Trial(Trial&&) = delete;

  // Throws std::runtime_error with what is wrong, and passes on what the model throws.
  void Run(const Event* next) {
    if (next != nullptr) RequireNoAddress(*next);
    const auto free = [this](Event* event) { Discard(event, executor_.Pool()); };
    const std::unique_ptr<Event, decltype(free)> copy(
        next != nullptr ? NewCopy(*next, executor_.Pool()) : nullptr, free);
    std::vector<detail::EventObject> objects;
    if (copy && !model_.event_types.empty()) {
      objects.push_back({executor_.TypeOf(*copy), copy->Payload()});
    }

    const SavedObjects original = Save(objects);
    NoteUnsavedChunks(original);
    const RandomStream random = lp_.state.registers.random;
    const NamedStreams::Saved streams = NamedStreams::Save(lp_.state.registers);
    RestoreCheckpoint(check_.constructed_[id_], lp_.state);
    for (Unsaved& unsaved : unsaved_) {
      if (lp_.state.arena.SizeOf(unsaved.start) == 0) continue;
      unsaved.constructed = CopyOf(unsaved.start, unsaved.original.size());
    }
    const SavedObjects::Object* const root = original.Root();
    const std::vector<std::byte> constructed =
        root != nullptr ? CopyOf(root->address, root->bytes.size()) : std::vector<std::byte>();
    if (!objects.empty() && !model_.saving.is_plain[objects[0].type]) {
      std::memset(copy->Payload(), 0, std::min<std::size_t>(copy->size, ObjectBytesOf(*copy)));
    }
    Load(original.Bytes(), objects, streams);
    lp_.state.registers.random = random;

    const SavedObjects loaded = Save(objects);
    if (loaded.Bytes() != original.Bytes()) {
      throw Fault(
          "its state is saved differently once it has been loaded, as when a container is ordered "
          "by addresses or is not a standard one; make loading the inverse of saving");
    }
    if (root != nullptr && loaded.Root() != nullptr && loaded.Root()->address == root->address) {
      CompareRoots(original, loaded, constructed);
    }
    CompareOthers(original, loaded);
    if (copy) CompareEffects(*next, *copy);
  }

  struct Fault : std::runtime_error {
    using std::runtime_error::runtime_error;
  };

 private:
  // An allocation that the LP's object leads to, and of which nothing is saved.
  struct Unsaved {
    std::size_t member;
    const std::byte* start;
    std::vector<std::byte> original;
    std::vector<std::byte> constructed;
  };

  SavedObjects Save(std::span<const detail::EventObject> objects) const {
    return {model_, id_, lp_.state.registers.root, lp_.state.arena, objects};
  }

  void Load(std::string_view bytes, std::span<const detail::EventObject> objects,
            const NamedStreams::Saved& streams) {
    detail::ByteSource in(std::as_bytes(std::span(bytes)));
    const ChunkClearer clearer(lp_.state.arena);
    const auto error = executor_.Edit(id_, lp_, now_, std::nullopt, [&](Context&, void* root) {
      NamedStreams::Load(lp_.state.registers, streams, {model_.stream_seed, id_});
      model_.saving.load(model_.self, id_, root, objects, in);
    });
    if (in.IsOverrun() || (!error && in.Remaining() != 0)) {
      throw Fault(fmt::format("loading its state reads {} than saving it writes",
                              in.IsOverrun() ? "more" : "less"));
    }
    if (error) throw Fault("loading its state fails: " + *error);
  }

  std::size_t ObjectBytesOf(const Event& event) const {
    return model_.event_types.empty() ? event.size
                                      : model_.event_types[executor_.TypeOf(event)]->bytes;
  }

  void RequireNoAddress(const Event& event) const {
    if (!model_.event_types.empty() && !model_.saving.is_plain[executor_.TypeOf(event)]) return;
    if (!HoldsAddressIn(lp_, event, ObjectBytesOf(event), check_.modules_)) return;
    throw Fault(fmt::format(
        "the event holds an address, which means nothing in a saved run; send an index instead{}",
        model_.event_types.empty() ? "" : ", or give the LP's class a SerializeEvents function"));
  }

  void NoteUnsavedChunks(const SavedObjects& saved) {
    const SavedObjects::Object* const root = saved.Root();
    std::set<const std::byte*> seen;
    const auto follow = [&](std::size_t member, std::uintptr_t word) {
      const Arena::Chunk chunk = lp_.state.arena.ChunkAt(std::bit_cast<void*>(word));
      if (chunk.start == nullptr || lp_.state.arena.SizeOf(chunk.start) == 0 ||
          saved.LeadsToSaved(word) || !seen.insert(chunk.start).second) {
        return;
      }
      unsaved_.push_back({member, chunk.start, CopyOf(chunk.start, chunk.bytes), {}});
    };
    for (std::size_t at = 0; root != nullptr && at < root->bytes.size(); at += kWordBytes) {
      follow(at, WordAt(root->bytes, at) & WordAt(root->left_out, at));
    }
    // The list grows meanwhile.
    for (std::size_t done = 0; done < unsaved_.size(); ++done) {
      for (std::size_t at = 0; at < unsaved_[done].original.size(); at += kWordBytes) {
        follow(unsaved_[done].member, WordAt(unsaved_[done].original, at));
      }
    }
  }

  // A member is forgotten if it has changed since the constructor, and the load leaves it alone.
  void CompareRoots(const SavedObjects& original, const SavedObjects& loaded,
                    std::span<const std::byte> constructed) const {
    const SavedObjects::Object& root = *original.Root();
    for (std::size_t at = 0; at < root.bytes.size(); at += kWordBytes) {
      const std::uintptr_t mask = WordAt(root.left_out, at);
      const std::uintptr_t before = WordAt(root.bytes, at) & mask;
      const std::uintptr_t after = WordAt(loaded.Root()->bytes, at) & mask;
      if (before == after || after != (WordAt(constructed, at) & mask)) continue;
      if (original.LeadsToEmpty(before) ||
          (original.LeadsToSaved(before) && loaded.LeadsToSaved(after))) {
        continue;
      }
      throw Fault(LeftOut(root, at + static_cast<std::size_t>(std::countr_zero(mask)) / 8));
    }
    for (const Unsaved& unsaved : unsaved_) {
      if (!unsaved.constructed.empty() && unsaved.original != unsaved.constructed &&
          CopyOf(unsaved.start, unsaved.original.size()) == unsaved.constructed &&
          WordAt(root.bytes, unsaved.member) == WordAt(loaded.Root()->bytes, unsaved.member)) {
        throw Fault(LeftOut(root, unsaved.member));
      }
    }
  }

  static void CompareOthers(const SavedObjects& original, const SavedObjects& loaded) {
    for (const auto& [place, object] : original.Others()) {
      const auto other = loaded.Others().find(place);
      if (other == loaded.Others().end() || other->second.own_class != object.own_class) continue;
      for (std::size_t at = 0; at < object.bytes.size(); at += kWordBytes) {
        const std::uintptr_t mask = WordAt(object.left_out, at);
        const std::uintptr_t before = WordAt(object.bytes, at) & mask;
        const std::uintptr_t after = WordAt(other->second.bytes, at) & mask;
        if (before == after || (original.IsAddress(before) && loaded.IsAddress(after))) continue;
        throw Fault(LeftOut(object, at + static_cast<std::size_t>(std::countr_zero(mask)) / 8));
      }
    }
  }

  // Payloads are left out, since their padding may differ.
  std::string EffectsOf(const Event& event) {
    std::string effects;
    ByteWriter out(effects);
    if (!executor_.Execute(lp_, event)) return executor_.TakeHalt(event).error.value_or("");
    executor_.TakeSent([&](Event* sent) {
      out.Put(sent->key.time);
      for (const std::uint32_t number : {sent->receiver, sent->type, sent->size}) out.Put(number);
      Discard(sent, executor_.Pool());
    });
    out.Put(RandomStream(lp_.state.registers.random)());
    out.PutText(Save({}).Bytes());
    return effects;
  }

  void CompareEffects(const Event& original, const Event& loaded) {
    const std::string after_loading = EffectsOf(loaded);
    const auto of_original = [&] {
      RestoreCheckpoint(present_, lp_.state);
      return EffectsOf(original);
    };
    const std::string expected = of_original();
    // An event that is not repeatable has another fault, which the Repeater names.
    if (expected == after_loading || expected != of_original()) return;
    throw Fault(
        "the event does something else once the LP has been saved and loaded, so a member of the "
        "state or of the event is left out; save it too");
  }

  const SerializeCheck& check_;
  const detail::Model& model_;
  std::uint32_t id_;
  LpRecord& lp_;
  Time now_;
  Executor& executor_;
  std::string present_ = CheckpointOf(lp_.state);
  std::uint64_t events_ = lp_.events;
  std::vector<Unsaved> unsaved_;
};

void SerializeCheck::NoteConstructed(std::uint32_t id, const LpRecord& lp) {
  constructed_[id] = CheckpointOf(lp.state);
}

std::optional<std::string> SerializeCheck::Examine(std::uint32_t id, LpRecord& lp, Time now,
                                                   const Event* next, Executor& executor) const {
  try {
    Trial(*this, id, lp, now, executor).Run(next);
    return std::nullopt;
  } catch (const Trial::Fault& fault) {
    return fault.what();
  } catch (...) {
    return "saving its state fails: " + DescribeException();
  }
}

}  // namespace twcore
