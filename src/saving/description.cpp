#include "saving/description.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <set>
#include <sstream>

#include <twcore/core/error.hpp>
#include <twcore/detail/wiring.hpp>

#include "modelling/type_name.hpp"
#include "platform/files/crc32c.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

// The settings that a result or an output file depends on.
constexpr std::array<std::string_view, 7> kRecordedSettings{
    "seed", "ties", "snapshot-every", "sum-order", "trace-lps", "trace-from", "trace-until"};

std::uint32_t ChecksumOfClasses(const detail::PortTable& ports) {
  std::uint32_t checksum = 0;
  const detail::EventType* last = nullptr;
  for (LpId lp = 0; lp < ports.LpCount(); ++lp) {
    if (std::exchange(last, &ports.ClassOf(lp)) == &ports.ClassOf(lp)) continue;
    checksum = Crc32c(fmt::format("{} {}\n", lp, PortableTypeName(*last)), checksum);
  }
  return checksum;
}

std::string DescribeLinks(const detail::PortTable& ports) {
  std::uint32_t checksum = 0;
  for (LpId lp = 0; lp < ports.LpCount(); ++lp) {
    const std::span<const std::byte> bytes = std::as_bytes(ports.PortsOf(lp));
    checksum = Crc32c({reinterpret_cast<const char*>(bytes.data()), bytes.size()}, checksum);
  }
  return fmt::format("{} links with checksum {:08x}", ports.LinkCount(), checksum);
}

// For a text from a file, which may be anything.
std::string Shown(std::string text) {
  constexpr std::size_t kLongest = 200;
  if (text.size() > kLongest) text.replace(kLongest, std::string::npos, "...");
  std::ranges::replace_if(
      text, [](char letter) { return static_cast<unsigned char>(letter) < ' '; }, '?');
  return "'" + text + "'";
}

}  // namespace

void RequireSaving(const detail::Model& model) {
  if (model.saving.why_not == nullptr) return;
  throw ConfigError(fmt::format("this model cannot be saved or resumed: {}", model.saving.why_not));
}

Description Description::Of(const detail::Model& model, Config config, const std::string& options) {
  Description own;
  std::set<std::string> classes;
  for (const detail::EventType* type : model.saving.classes) {
    classes.insert(PortableTypeName(*type));
  }
  own.model = classes.empty() ? model.saving.name : fmt::format("{}", fmt::join(classes, ", "));
  own.lps = config.lps;
  for (std::size_t at = 0; at < model.event_types.size(); ++at) {
    const detail::EventType& type = *model.event_types[at];
    own.events.push_back({PortableTypeName(type), model.saving.is_plain[at] ? type.bytes : 0});
  }
  for (const Option& setting : SettingsOf(config)) {
    if (std::ranges::count(kRecordedSettings, setting.name) == 0) continue;
    own.options["setting " + setting.name] = setting.Text();
  }
  std::istringstream lines(options);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t sign = line.find(" = ");
    if (sign != std::string::npos) {
      const char* const kind = line.starts_with("input file ") ? "" : "option ";
      own.options[kind + line.substr(0, sign)] = line.substr(sign + 3);
    }
  }
  if (model.ports != nullptr) {
    own.classes = ChecksumOfClasses(*model.ports);
    own.options["network"] = DescribeLinks(*model.ports);
  }
  return own;
}

void Description::Write(ByteWriter& out) const {
  out.PutText(model);
  out.Put(lps);
  out.Put(classes);
  out.Put<std::uint64_t>(events.size());
  for (const auto& [name, plain_bytes] : events) {
    out.PutText(name);
    out.Put(plain_bytes);
  }
  out.Put<std::uint64_t>(options.size());
  for (const auto& [name, value] : options) {
    out.PutText(name);
    out.PutText(value);
  }
}

Description Description::Read(ByteReader& in) {
  Description saved;
  saved.model = in.GetText();
  saved.lps = in.Get<std::uint64_t>();
  saved.classes = in.Get<std::uint32_t>();
  saved.events.resize(in.GetCount(16));
  for (auto& [name, plain_bytes] : saved.events) {
    name = in.GetText();
    plain_bytes = in.Get<std::uint64_t>();
  }
  for (std::size_t count = in.GetCount(16); count != 0; --count) {
    const std::string name = in.GetText();
    saved.options[name] = in.GetText();
  }
  return saved;
}

std::vector<std::uint32_t> Description::RequireFits(const Description& saved) const {
  const auto require = [](bool holds, const std::string& cause) {
    if (!holds) throw std::runtime_error(cause);
  };
  require(saved.model == model, fmt::format("it is a run of the model {}, and this is {}",
                                            Shown(saved.model), Shown(model)));
  require(saved.lps == lps,
          fmt::format("it has {} LPs, and this simulation has {}", saved.lps, lps));
  require(saved.classes == classes, "its network has other classes of LP at some numbers");
  const auto ties = saved.options.find("setting ties");
  require(ties != saved.options.end() && ties->second == options.at("setting ties"),
          "its setting ties is not " + options.at("setting ties"));
  std::vector<std::uint32_t> indexes;
  for (const EventKind& kind : saved.events) {
    // Types in different unnamed namespaces may have one name.
    std::uint32_t at = 0;
    while (at < events.size() &&
           (events[at].name != kind.name || std::ranges::count(indexes, at) != 0)) {
      ++at;
    }
    require(at < events.size(),
            fmt::format("it has the event type {}, and this model has not", Shown(kind.name)));
    require(events[at].plain_bytes == kind.plain_bytes,
            fmt::format("the event type {} has changed its size, or how it is saved",
                        Shown(kind.name)));
    indexes.push_back(at);
  }
  return indexes;
}

std::vector<std::string> Description::Differences(const Description& saved) const {
  std::vector<std::string> lines;
  for (const auto& [name, value] : options) {
    const auto old = saved.options.find(name);
    if (old == saved.options.end() || old->second == value) continue;
    lines.push_back(fmt::format("the {} was {} in the saved run, and is now {}", name,
                                Shown(old->second), Shown(value)));
  }
  return lines;
}

}  // namespace twcore
