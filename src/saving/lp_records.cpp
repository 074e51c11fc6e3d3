#include "saving/lp_records.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <twcore/twcore.h>

#include "audit/serialize_check.hpp"
#include "lp/errors.hpp"

namespace twcore {
namespace {

enum SavedKind : std::uint8_t { kSavedEvent, kSavedTimer, kSavedStop };

// Of a C++ event: where its variable-size payload starts. A C model's is all payload.
std::size_t PayloadStartOf(const detail::Model& model, std::uint32_t type) {
  return model.event_types.empty() ? 0 : detail::TailOffset(model.event_types[type]->bytes);
}

std::uint32_t IndexIn(const detail::Model& model, std::uint32_t type) {
  return model.ports == nullptr ? type : type & detail::kTypeMask;
}

// The count of timers has its top bit set if named streams follow, which it never has in version 1.
void PutStreams(const NamedStreams::Saved& saved, PartSink& out) {
  out.Put(saved.timers | (saved.streams.empty() ? 0 : NamedStreams::kTag));
  if (!saved.streams.empty()) out.Put<std::uint64_t>(saved.streams.size());
  for (const NamedStreams::Saved::Stream& stream : saved.streams) out.Put(stream);
}

NamedStreams::Saved GetStreams(std::uint32_t id, PartSource& in) {
  using Stream = NamedStreams::Saved::Stream;
  static_assert(sizeof(Stream) == 24);
  const auto timers = in.Get<std::uint64_t>();
  NamedStreams::Saved saved{timers & ~NamedStreams::kTag, {}};
  const auto count = timers == saved.timers ? 0 : in.Get<std::uint64_t>();
  if (count > in.Remaining() / sizeof(Stream)) {
    ThrowDamaged(fmt::format("LP {} has an impossible count of random streams", id));
  }
  while (saved.streams.size() < count) {
    saved.streams.push_back({in.Get<std::uint64_t>(), in.Get<RandomStream>()});
  }
  return saved;
}

}  // namespace

void RecordWriter::Write(std::uint32_t id, const LpRecord& lp, std::span<const Event*> events,
                         PartSink& out) {
  std::ranges::sort(events, [this](const Event* a, const Event* b) {
    const std::uint32_t first = IndexIn(model_, a->type);
    const std::uint32_t second = IndexIn(model_, b->type);
    return first != second ? first < second : a->key < b->key;
  });
  out.BeginRecord(id);
  static_assert(sizeof(RandomStream) == 16);
  out.Put(lp.state.registers.random);
  PutStreams(NamedStreams::Save(lp.state.registers), out);
  out.Put(lp.sends);
  out.Put<std::uint64_t>(events.size());
  objects_.clear();
  for (const Event* event : events) {
    const bool is_stop = event->kind == EventKind::kStop;
    const std::uint32_t type = IndexIn(model_, event->type);
    const auto start = static_cast<std::uint32_t>(
        std::min<std::size_t>(is_stop ? 0 : PayloadStartOf(model_, type), event->size));
    out.Put(event->key.time);
    out.Put(event->key.depth);
    out.Put(event->key.priority);
    out.Put(event->key.sender);
    out.Put(event->key.serial);
    out.Put(event->type);
    out.Put(is_stop ? kSavedStop : event->IsTimer() ? kSavedTimer : kSavedEvent);
    if (event->IsTimer()) out.Put(event->TimerId());
    out.Put(event->size - start);
    out.Write(event->Payload() + start, event->size - start);
    if (is_stop || model_.event_types.empty()) continue;
    objects_.push_back({type, const_cast<std::byte*>(event->Payload())});
    if (model_.saving.is_plain[type] &&
        HoldsAddressIn(lp, *event, model_.event_types[type]->bytes)) {
      doubtful_ = model_.event_types[type];
    }
  }
  try {
    model_.saving.save(model_.self, id, lp.state.registers.root, objects_, out);
  } catch (...) {
    throw std::runtime_error(fmt::format("LP {}: {}", id, DescribeException()));
  }
  out.EndRecord();
}

void RecordReader::ReadEvent(std::uint32_t id, PartSource& in, std::vector<Event*>& events) {
  const auto require = [id](bool holds, const char* field) {
    if (!holds) ThrowDamaged(fmt::format("an event of LP {} has an impossible {}", id, field));
  };
  Event header{};
  header.receiver = id;
  header.key.time = in.Get<Time>();
  header.key.depth = in.Get<std::int32_t>();
  header.key.priority = in.Get<std::int32_t>();
  header.key.sender = in.Get<std::uint32_t>();
  header.key.serial = in.Get<std::uint64_t>();
  header.type = in.Get<std::uint32_t>();
  const auto kind = in.Get<std::uint8_t>();
  const auto timer = kind == kSavedTimer ? in.Get<std::uint64_t>() : 0;
  const auto payload_bytes = in.Get<std::uint32_t>();
  const bool is_stop = kind == kSavedStop;
  header.kind = is_stop ? EventKind::kStop : EventKind::kModel;
  header.timer_bytes = kind == kSavedTimer ? sizeof(timer) : 0;
  require(kind <= kSavedStop && (kind != kSavedTimer || timer >> kTimerCountBits == id), "kind");
  require(header.key.time >= now_ && header.key.time < kNever, "time");
  require(is_stop ? header.key.depth == -1 : header.key.depth >= 0, "depth");
  require(SenderOf(header.key, executor_.HasRandomTies()) < executor_.LpCount(), "sender");
  require(payload_bytes <= std::min<std::uint64_t>(in.Remaining(), kMaxPayloadBytes), "size");

  std::size_t start = 0;
  const bool has_object = !is_stop && !model_.event_types.empty();
  if (has_object) {
    const std::uint32_t saved_type = IndexIn(model_, header.type);
    require(saved_type < types_.size(), "type");
    require(model_.ports == nullptr ||
                header.type >> detail::kTypeBits <= model_.ports->PortsOf(id).size(),
            "port");
    const std::uint32_t type = types_[saved_type];
    header.type += type - saved_type;
    start = payload_bytes != 0 ? PayloadStartOf(model_, type) : model_.event_types[type]->bytes;
  } else {
    require(header.type != TWCORE_INIT && header.type != TWCORE_FINI, "type");
  }
  header.size = static_cast<std::uint32_t>(start + payload_bytes);
  Event* const event =
      events.emplace_back(new (executor_.Pool().Allocate(header.Bytes())) Event(header));
  std::memset(event->Payload(), 0, start);
  std::memcpy(event->Payload() + header.size, &timer, header.timer_bytes);
  in.Get(event->Payload() + start, payload_bytes);
  if (has_object) objects_.push_back({IndexIn(model_, header.type), event->Payload()});
}

void RecordReader::Read(std::uint32_t id, LpRecord& lp, PartSource& in,
                        std::vector<Event*>& events) {
  const auto random = in.Get<RandomStream>();
  const NamedStreams::Saved streams = GetStreams(id, in);
  // A bookmark from before may have events with higher serial numbers.
  lp.sends = std::max(lp.sends, in.Get<std::uint64_t>());
  objects_.clear();
  for (auto count = in.Get<std::uint64_t>(); count != 0; --count) ReadEvent(id, in, events);

  std::optional<std::string> error =
      executor_.Edit(id, lp, now_, std::nullopt, [&](Context&, void* root) {
        NamedStreams::Load(lp.state.registers, streams, {model_.stream_seed, id});
        model_.saving.load(model_.self, id, root, objects_, in);
      });
  lp.state.registers.random = random;
  in.RequireIntact();
  if (in.IsOverrun()) error = "it reads more than was saved";
  if (!error && in.Remaining() != 0) {
    error = fmt::format("it reads {} bytes less than was saved", in.Remaining());
  }
  if (!error) return;
  throw std::runtime_error(fmt::format(
      "LP {} does not fit the way in which this program loads it, which may have changed: {}", id,
      *error));
}

}  // namespace twcore
