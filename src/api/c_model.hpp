#pragma once

#include <functional>
#include <string>

#include <twcore/detail/model.hpp>

struct twcore_archive;

namespace twcore {

// A C model, as in ROOT-Sim and USE: one handler that also gets an INIT and a FINI event.
struct CModel {
  detail::CHandler handler = nullptr;
  std::function<bool(LpId, const void*)> on_gvt;       // optional
  bool (*on_snapshot)(Time, const double*) = nullptr;  // optional

  void (*save_state)(LpId, const void*, twcore_archive*) = nullptr;  // these three too
  void (*load_state)(LpId, void*, twcore_archive*) = nullptr;
  std::string name = {};

  // The result refers to this object.
  detail::Model Describe();
};

}  // namespace twcore
