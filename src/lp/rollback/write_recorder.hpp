#pragma once

#include "checkpoint/undo_recorder.hpp"
#include "tracking/probes.hpp"

namespace twcore {

// Finds out what the event that one worker is running writes, and what undoes that.
struct WriteRecorder {
  // Puts back what the event has written so far. The recording may go on.
  void UndoRunningEvent(Arena& arena) {
    probes.Flush();
    undo.Finish().Run(arena);
  }

  UndoRecorder undo;
  Probes probes;
};

}  // namespace twcore
