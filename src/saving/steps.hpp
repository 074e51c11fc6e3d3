// What saving and loading have in common.
#pragma once

#include <functional>
#include <string>

#include "run/run.hpp"

namespace twcore {

// As LpStore::OnEachThread, unless the model's code for saving is not safe for that.
inline void OnSavingThreads(Run& run, const std::function<void(Executor&)>& job) {
  LpStore& store = run.Store();
  run.GetModel().saving.is_thread_safe ? store.OnEachThread(job) : job(store.CallerExecutor());
}

// Runs `step`. Its failure becomes a `Failure`, whose text starts with `start`.
template <class Failure>
void FailingAs(const std::string& start, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::bad_alloc&) {
    throw Failure(start + "out of memory");
  } catch (const std::runtime_error& error) {
    throw Failure(start + error.what());
  }
}

}  // namespace twcore
