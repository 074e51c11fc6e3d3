// A snapshot allocates inside a signal handler. That is safe because it starts only where the
// signal has interrupted the model's own code, which ThreadSanitizer cannot know.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" const char* __tsan_default_options() { return "report_signal_unsafe=0"; }
