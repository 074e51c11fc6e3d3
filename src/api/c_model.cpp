#include "api/c_model.hpp"

#include <twcore/twcore.h>

#include <array>
#include <stdexcept>
#include <utility>

#include <twcore/core/context.hpp>
#include <twcore/core/snapshot.hpp>

// NOLINTNEXTLINE(readability-identifier-naming): the C API's name
struct twcore_archive {
  twcore::detail::ByteSink* out;
  twcore::detail::ByteSource* in;
};

namespace twcore {
namespace {

using Sums = std::array<double, TWCORE_SUMS>;

// The state that twcore_add, twcore_record and twcore_snapshot_time use inside a C callback. C
// frames cannot be unwound, so a misuse is thrown only after the callback has returned.
struct Visit {
  Time time = 0;
  Sums sums{};
  GlobalSnapshot* global = nullptr;
  std::exception_ptr misuse;

  void ThrowMisuse() {
    if (misuse) std::rethrow_exception(std::exchange(misuse, nullptr));
  }
};

thread_local Visit visit;

void DescribeSums(detail::Model& model, bool (*on_snapshot)(Time, const double*)) {
  model.totals_bytes = sizeof(Sums);
  model.measure = [](void*, const Snapshot&, const void*, void* totals) {
    new (totals) Sums(std::exchange(visit.sums, {}));
  };
  model.add = [](void* sum, void* totals, std::size_t count) {
    Sums& sums = *static_cast<Sums*>(sum);
    for (const Sums& next : std::span(static_cast<const Sums*>(totals), count)) {
      for (std::size_t at = 0; at < TWCORE_SUMS; ++at) sums[at] += next[at];
    }
  };
  model.on_snapshot = [on_snapshot](GlobalSnapshot& snapshot, const void* totals) {
    visit.global = &snapshot;
    const bool stop = on_snapshot(snapshot.Now(), static_cast<const double*>(totals));
    visit.global = nullptr;
    visit.ThrowMisuse();
    return stop;
  };
}

void SaveByCallback(void* self, LpId lp, const void* state, std::span<const detail::EventObject>,
                    detail::ByteSink& out) {
  static constexpr detail::SavedClass kState{nullptr, 1, nullptr};
  twcore_archive archive{&out, nullptr};
  if (out.watcher != nullptr) out.watcher->Enter(state, 0, &kState);
  static_cast<CModel*>(self)->save_state(lp, state, &archive);
  if (out.watcher != nullptr) out.watcher->Leave();
}

void LoadByCallback(void* self, LpId lp, void* state, std::span<const detail::EventObject>,
                    detail::ByteSource& in) {
  twcore_archive archive{nullptr, &in};
  static_cast<CModel*>(self)->load_state(lp, state, &archive);
}

}  // namespace

detail::Model CModel::Describe() {
  detail::Model model;
  model.self = this;
  model.c_handler = handler;
  model.construct = [](void* self, Context& sim, void*&) {
    static_cast<CModel*>(self)->handler(sim.Me(), 0, TWCORE_INIT, nullptr, 0, nullptr);
  };
  model.destroy = [](void* self, Context& sim, void* state) {
    static_cast<CModel*>(self)->handler(sim.Me(), sim.Now(), TWCORE_FINI, nullptr, 0, state);
  };
  if (on_gvt) {
    model.on_gvt = [](void* self, const Snapshot& snapshot, const void* state) {
      Visit& mine = visit;
      mine.time = snapshot.Now();
      mine.sums = {};
      const bool stop = static_cast<CModel*>(self)->on_gvt(snapshot.Me(), state);
      mine.ThrowMisuse();
      return stop;
    };
  }
  if (on_snapshot != nullptr) DescribeSums(model, on_snapshot);
  const bool can_save = save_state != nullptr && load_state != nullptr;
  model.saving.why_not =
      can_save ? nullptr : "it needs the C API's twcore_save_state and twcore_load_state";
  model.saving.name = name.c_str();
  model.saving.save = SaveByCallback;
  model.saving.load = LoadByCallback;
  return model;
}

}  // namespace twcore

using twcore::visit;

void twcore_write(twcore_archive* archive, const void* data, size_t size) {
  if (archive->out == nullptr) return twcore_fail("called twcore_write while it was loaded");
  archive->out->Write(data, size);
  if (twcore::detail::ObjectWatcher* watcher = archive->out->watcher) {
    watcher->Enter(data, size, nullptr);
    watcher->Leave();
  }
}

bool twcore_read(twcore_archive* archive, void* data, size_t size) {
  return archive->in != nullptr && archive->in->Read(data, size);
}

uint64_t twcore_bytes_left(const twcore_archive* archive) {
  return archive->in != nullptr ? archive->in->Remaining() : 0;
}

void twcore_add(unsigned sum, double value) {
  if (sum < TWCORE_SUMS) {
    visit.sums[sum] += value;
  } else {
    visit.misuse =
        std::make_exception_ptr(std::out_of_range("twcore_add needs a sum below TWCORE_SUMS"));
  }
}

twcore_time twcore_snapshot_time() { return visit.time; }

void twcore_record(const char* column, double value) {
  try {
    if (visit.global != nullptr) visit.global->Record(column, value);
  } catch (...) {
    visit.misuse = std::current_exception();
  }
}
