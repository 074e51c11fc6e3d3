// A model as a Python module, for a host that wants Run, Inject and Rewind. steer.py uses it.
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>

#include <optional>

#include <twcore/twcore.hpp>

namespace py = pybind11;

namespace {

struct Rumour {};

// It passes each rumour on to another town.
struct Town {
  explicit Town(twcore::Context&) {}
  void ProcessEvent(twcore::Context& sim, const Rumour& rumour) {
    ++heard;
    const twcore::LpId next = sim.Random().Below(sim.LpCount());
    sim.ScheduleNewEvent(next, sim.Now() + sim.Random().Exponential(1), rumour);
  }
  std::uint64_t Measure(const twcore::Snapshot&) const { return heard; }

  std::uint64_t heard = 0;
};

using Towns = twcore::Simulation<Town, Rumour>;

// Python's handler of Ctrl-C only sets a flag, so the progress callback has Python look at that.
void Run(Towns& towns, twcore::Time end) {
  std::optional<py::error_already_set> interrupt;
  towns.OnProgress([&](const twcore::Progress&) {
    const py::gil_scoped_acquire python;
    if (interrupt || PyErr_CheckSignals() == 0) return;
    interrupt.emplace();
    towns.RequestStop();
  });
  {
    const py::gil_scoped_release others_may_run;
    towns.Run(end);
  }
  if (interrupt) throw std::move(*interrupt);
}

}  // namespace

PYBIND11_MODULE(steering, module) {
  const py::class_<twcore::Bookmark> bookmark(module, "Bookmark");
  py::class_<Towns>(module, "Towns")
      .def(py::init([](twcore::LpId count) {
        twcore::Config config;  // the environment gives the other settings
        config.lps = count;
        return std::make_unique<Towns>(config);
      }))
      .def("run", Run)
      .def("now", &Towns::Now)
      .def("heard", &Towns::Total)
      .def("inject", [](Towns& towns, twcore::LpId town,
                        twcore::Time when) { towns.Inject(town, when, Rumour{}); })
      .def("mark", &Towns::Mark)
      .def("rewind", [](Towns& towns, const twcore::Bookmark& mark) { towns.Rewind(mark); })
      .def("on_snapshot", [](Towns& towns, std::function<bool(double, std::uint64_t)> callback) {
        towns.OnSnapshot(
            [call = std::move(callback)](twcore::GlobalSnapshot& snapshot, auto heard) {
              return call(snapshot.Now(), heard);
            });
      });
}
