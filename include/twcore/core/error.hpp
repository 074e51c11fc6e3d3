/// @file
/// The exceptions that a simulation throws.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include <twcore/core/report.hpp>
#include <twcore/core/types.hpp>

namespace twcore {

/// The base of the errors of a simulation. It is thrown itself when none of the others fits, as
/// when the system refuses the engine memory or an `OnSnapshot` callback throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A setting, flag or argument that cannot be used. An LP's constructor may throw one to refuse its
/// parameters.
class ConfigError : public Error {
 public:
  using Error::Error;
};

/// A failure in an LP's constructor, in its `OnGVT` or `Measure` during a snapshot, or in an event
/// that commits. A failure in an event that is rolled back leaves no trace. The simulation can
/// go on afterwards only from a Bookmark.
class ModelError : public Error {
 public:
  /// Makes `what()` read "LP lp at time t: cause".
  ModelError(LpId lp, Time time, const std::string& cause, std::string backtrace = {});

  /// The LP that failed.
  LpId Lp() const { return lp_; }

  /// The simulated time of the failure; 0 for a constructor.
  Time When() const { return time_; }

  /// Where the model crashed, aborted, failed an `assert` or called `exit`: a line for each of its
  /// functions that was running, the innermost first. It is empty for other failures. Files and
  /// lines need a model built with `-g`, and twcore built with libdw. Unlike `what()`, it depends
  /// on the build.
  const std::string& Backtrace() const { return backtrace_; }

 private:
  LpId lp_;
  Time time_;
  std::string backtrace_;
};

/// An error that leaves the committed results good: the report, and every LP's state.
class ReportedError : public Error {
 public:
  /// `cause` becomes `what()`.
  ReportedError(const std::string& cause, Report report)
      : Error(cause), report_(std::move(report)) {}

  /// What Simulation::Run() would have returned.
  const Report& GetReport() const { return report_; }

 private:
  Report report_;
};

/// The file of Config::output, Config::series, Config::stats, Config::trace or a table could not be
/// written, or a run could not be saved.
class OutputError : public ReportedError {
 public:
  using ReportedError::ReportedError;
};

/// The run outgrew Config::memory_limit, and stopped at a committed time. `what()` says where the
/// memory went.
class MemoryError : public ReportedError {
 public:
  using ReportedError::ReportedError;
};

}  // namespace twcore
