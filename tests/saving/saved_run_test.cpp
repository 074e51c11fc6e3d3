// Save and Load. tests/programs/saving_test.py kills programs, and has ranks and the fixtures.
#include "platform/files/bytes.hpp"
#include "platform/files/crc32c.hpp"
#include "saving/post_office.hpp"

namespace twcore::test::post {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr LpId kOffices = 7;

TEST_F(SavedRuns, AResumedRunEqualsAnUnbrokenOneOnAnyEngineWithItsFiles) {
  for (const char* ties : {"sender", "random"}) {
    std::vector<Config> configs = EveryEngine(kOffices + 1);
    for (Config& config : configs) {
      config.ties = ties;
      config.series = PathOf("series");
      config.trace = PathOf("trace");
      config.output = PathOf("output");
    }
    const auto files = [&] {
      return std::vector{TextOf(PathOf("series")), TextOf(PathOf("trace")),
                         TextOf(PathOf("output"))};
    };
    std::optional<Post> post(std::in_place, configs[0], RingOf(kOffices));
    const Report unbroken = post->Run(60);
    const auto expected = std::pair(post->Total(), files());

    post.emplace(configs[1], RingOf(kOffices));
    post->Save(PathOf("run"));
    Report report;
    for (std::size_t step = 1; step <= 8; ++step) {
      post->Run(post->Now() + 5);  // lost, as after a kill
      const Config& config = configs[step % configs.size()];
      post.emplace(config, RingOf(kOffices));
      EXPECT_THAT(post->Load(PathOf("run")), testing::IsEmpty());
      report = post->Run(7.5 * static_cast<Time>(step));
      EXPECT_TRUE(config.sequential || report.rollbacks > 0);
      post->Save(PathOf("run"));
    }
    EXPECT_EQ(report.committed_events, unbroken.committed_events);
    EXPECT_EQ(std::pair(post->Total(), files()), expected);
  }
}

TEST_F(SavedRuns, LargeLpsSpanBlocksAndAFailedLoadPutsThemBack) {
  const Config config = Stressed(Sequential(kOffices + 1), 3);
  Post first(config, RingOf(kOffices, 200'000));
  first.Run(3);
  first.Save(PathOf("run"));
  const std::uint64_t saved = first.Total();
  first.Run(6);
  const std::uint64_t later = first.Total();

  std::string bytes = TextOf(PathOf("run"));
  bytes[bytes.size() * 9 / 10] ^= 1;
  std::ofstream(PathOf("bad")) << bytes;
  EXPECT_THAT(MessageOf<ConfigError>([&] { first.Load(PathOf("bad")); }),
              HasSubstr("it is damaged: the checksum of the block at byte"));
  EXPECT_EQ(first.Total(), later);
  first.Load(PathOf("run"));
  EXPECT_EQ(first.Total(), saved);
  first.Run(6);
  EXPECT_EQ(first.Total(), later);
}

TEST_F(SavedRuns, EventTypesMayMoveAndWhatDiffersIsReported) {
  Config config = Sequential(kOffices + 1);
  Post first(config, RingOf(kOffices));
  first.Run(10);
  first.Save(PathOf("run"));
  first.Run(20);

  config.seed = 2;
  config.series = PathOf("series");
  Simulation<Plan, int, Reminder, Stamp, Letter> second(config, RingOf(kOffices));
  const std::vector<std::string> warnings = second.Load(PathOf("run"));
  EXPECT_THAT(warnings, ElementsAre("the setting seed was '1' in the saved run, and is now '2'",
                                    HasSubstr("series starts at time 10")));
  EXPECT_EQ(second.Run(20).warnings, warnings);
  EXPECT_EQ(second.Total(), first.Total());
  EXPECT_THAT(TextOf(PathOf("series")), testing::StartsWith("time,digest\n1"));
  EXPECT_THAT(Post(Sequential(kOffices + 1), RingOf(kOffices, 0, 2)).Load(PathOf("run")),
              ElementsAre(HasSubstr("the network was '7 links with checksum")));
}

struct Changing {
  Changing(Context&, const int& given) : count(given) {}
  void ProcessEvent(Context&, int) {}
  void serialize(auto& archive) {
    for (int at = 0; at < count; ++at) archive(value);
  }
  const int& count;
  int value = 0;
};

TEST_F(SavedRuns, AFileOfAnotherModelIsRefusedWithTheCause) {
  const Config config = Sequential(kOffices + 1);
  const std::string path = PathOf("run");
  const auto refusal = [&](auto&& simulation) {
    return MessageOf<ConfigError>([&] { simulation.Load(path); });
  };
  int count = 2;
  Simulation<Changing, int> changing(config, count);
  EXPECT_THAT(refusal(changing), HasSubstr("No such file or directory"));
  changing.Save(path);
  changing.Edit(0, [](Changing& lp) { lp.value = 5; });
  count = 1;
  EXPECT_THAT(refusal(changing), HasSubstr("LP 0 does not fit the way in which this program loads "
                                           "it, which may have changed: it reads 4 bytes less"));
  count = 3;
  EXPECT_THAT(refusal(changing), HasSubstr("it reads more than was saved"));
  EXPECT_EQ(changing.State(0).value, 5);
  EXPECT_THAT(refusal(Post(config, RingOf(kOffices))),
              HasSubstr("it is a run of the model 'twcore::test::post::Changing'"));

  Simulation<Plan, int, Reminder, Stamp, Letter>(config, RingOf(kOffices)).Save(path);
  EXPECT_THAT(refusal(Post(config, RingOf(kOffices))), HasSubstr("it has the event type 'int'"));
  EXPECT_THAT(refusal(Post(Sequential(4), RingOf(3))),
              HasSubstr("it has 8 LPs, and this simulation has 4"));
  Config tied = config;
  tied.ties = "random";
  EXPECT_THAT(refusal(Post(tied, RingOf(kOffices))), HasSubstr("its setting ties is not random"));
}

TEST_F(SavedRuns, OnlyAnOrdinaryFileIsReplacedAndARefusalLeavesTheSimulation) {
  Post post(Sequential(kOffices + 1), RingOf(kOffices));
  post.Run(5);
  for (const std::string& path : {PathOf("no/folder"), PathOf(""), std::string("/dev/null")}) {
    EXPECT_THAT(MessageOf<OutputError>([&] { post.Save(path); }),
                HasSubstr("cannot save to " + path));
  }
  std::filesystem::create_symlink("target", PathOf("link"));
  post.Save(PathOf("link"));
  EXPECT_TRUE(std::filesystem::is_symlink(PathOf("link")));
  EXPECT_FALSE(std::filesystem::exists(PathOf("target.partial")));
  EXPECT_EQ(post.Run(6).time, 6);
}

TEST(Crc32c, GivesTheStandardCheckValueInOneGoOrTwo) {
  EXPECT_EQ(Crc32c("123456789"), 0xE3069283U);
  EXPECT_EQ(Crc32c("456789", Crc32c("123")), 0xE3069283U);
}

// Gives a file of one block the checksums that it would need.
void Reseal(std::string& file, std::uint64_t table, std::size_t block_checksum) {
  const auto seal = [&](std::size_t at, std::size_t start, std::size_t end) {
    const std::uint32_t checksum = Crc32c(std::string_view(file).substr(start, end - start));
    std::memcpy(&file[at], &checksum, sizeof(checksum));
  };
  seal(block_checksum, 36, table);
  seal(28, table, file.size());
  seal(32, 0, 32);
}

TEST_F(SavedRuns, TheReaderSurvivesFuzzing) {
  Post post(Sequential(3), RingOf(2));
  post.Run(6);
  post.Save(PathOf("run"));
  const std::uint64_t total = post.Total();
  const std::string good = TextOf(PathOf("run"));
  const auto table = ByteReader(good.substr(12)).Get<std::uint64_t>();
  std::string sum;
  ByteWriter(sum).Put(Crc32c(good.substr(36, table - 36)));
  const std::size_t block_checksum = good.rfind(sum);
  ASSERT_NE(block_checksum, std::string::npos);
  const auto refusal = [&](const std::string& bytes) {
    std::ofstream(PathOf("bad")) << bytes;
    return MessageOf<ConfigError>([&] { post.Load(PathOf("bad")); });
  };
  EXPECT_THAT(refusal(""), HasSubstr("it is empty"));
  EXPECT_THAT(refusal("lps = 3\n"), HasSubstr("it is not a run that twcore has saved"));
  EXPECT_THAT(refusal(good + '\n'), HasSubstr("it is too long"));
  EXPECT_THAT(refusal(std::string(good).replace(8, 1, 1, 9)), HasSubstr("its format version is 9"));
  for (std::size_t bytes = 1; bytes < good.size(); bytes += 7) {
    ASSERT_THAT(refusal(good.substr(0, bytes)), HasSubstr("it is cut short")) << bytes;
  }

  RandomStream random(20);
  std::set<std::string> causes;
  for (int round = 0; round < 1500; ++round) {
    std::string bytes = good;
    constexpr std::array<std::uint64_t, 5> kLengths{0, 1, 1U << 30, ~0U, ~std::uint64_t{0}};
    const std::uint64_t noise = round % 3 == 0 ? kLengths[random.Below(5)] : random();
    std::memcpy(&bytes[random.Below(bytes.size() - 8)], &noise, 1U << random.Below(4));
    const bool is_resealed = round % 4 != 0;
    if (is_resealed) Reseal(bytes, table, block_checksum);
    const std::string cause = refusal(bytes);
    if (cause.starts_with("cannot load")) {
      ASSERT_EQ(post.Total(), total) << cause;
      causes.insert(cause.substr(cause.size() - 12));
    } else {
      ASSERT_TRUE(is_resealed || bytes == good) << "round " << round;
      post.Load(PathOf("run"));
    }
  }
  EXPECT_GT(causes.size(), 20U);
}

enum class Flaw {
  kNone,
  kCounter,
  kFlag,
  kContents,
  kElement,
  kSmall,
  kOrder,
  kEvent,
  kAddress,
  kLopsided
};

struct Item {
  void serialize(auto& archive) {
    archive(name);
    if (flaw != Flaw::kElement) archive(age);
    if (flaw != Flaw::kSmall) archive(turns);
    archive(tag);
  }
  static inline Flaw flaw;
  std::string name;
  double age = 0;
  std::uint16_t turns = 0;
  std::uint16_t tag = 0;
};

struct Pulse {
  void serialize(auto& archive) {
    if (Item::flaw != Flaw::kEvent) archive(step);
  }
  double step;
};

struct Flawed {
  explicit Flawed(Context& sim) { sim.ScheduleNewEvent(0, 0, Pulse{1}); }
  void ProcessEvent(Context&, const int*) {}
  void ProcessEvent(Context& sim, const Pulse& pulse) {
    flag = ++counter > 2;
    ++counts[1];
    items.push_back({"an item with a name that is not short", sim.Now()});
    seen[counter] = 1;
    if (Item::flaw == Flaw::kAddress) sim.ScheduleNewEvent(0, sim.Now(), &std::as_const(counts[0]));
    sim.ScheduleNewEvent(0, sim.Now() + pulse.step + ++items[0].turns, pulse);
  }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(items, seen);
    if (Item::flaw != Flaw::kCounter) archive(counter);
    if (Item::flaw != Flaw::kFlag) archive(flag);
    if (Item::flaw != Flaw::kContents) archive(counts);
    if (Item::flaw == Flaw::kOrder && Archive::is_loading::value) std::ranges::reverse(counts);
    if (Item::flaw == Flaw::kLopsided && Archive::is_saving::value) archive(counter);
  }

  std::vector<Item> items;
  std::vector<int> counts = std::vector<int>(4);
  std::unordered_map<int, int> seen;
  const std::string title = "what never changes needs no saving";
  int counter = 0;
  bool flag = false;
};

TEST(SerializeCheck, FindsEachKindOfFlawAndPassesASoundModel) {
  Config config = Sequential(1);
  config.check = true;
  const auto finding = [&](Flaw flaw) {
    Item::flaw = flaw;
    return MessageOf<ModelError>([&] { Simulation<Flawed, Pulse, const int*>(config).Run(200); });
  };
  EXPECT_EQ(finding(Flaw::kNone), "(nothing was thrown)");
  EXPECT_THAT(finding(Flaw::kCounter), HasSubstr("leaves out the member at byte 136 of `twcore"));
  EXPECT_THAT(finding(Flaw::kFlag), HasSubstr("leaves out the member at byte 140 of"));
  EXPECT_THAT(finding(Flaw::kContents), HasSubstr("leaves out the member at byte 24 of"));
  EXPECT_THAT(finding(Flaw::kElement), testing::ContainsRegex("member at byte 32 of `.*Item`"));
  EXPECT_THAT(finding(Flaw::kSmall), HasSubstr("does something else once the LP has been saved"));
  EXPECT_THAT(finding(Flaw::kOrder), HasSubstr("is saved differently once it has been loaded"));
  EXPECT_THAT(finding(Flaw::kEvent), HasSubstr("of the state or of the event is left out"));
  EXPECT_THAT(finding(Flaw::kAddress), HasSubstr("the event holds an address"));
  EXPECT_THAT(finding(Flaw::kLopsided), HasSubstr("reads less than saving it writes"));

  config.lps = kOffices + 1;
  Post checked(config, RingOf(kOffices));
  Post plain(Sequential(kOffices + 1), RingOf(kOffices));
  EXPECT_EQ(checked.Run(30).committed_events, plain.Run(30).committed_events);
  EXPECT_EQ(checked.Total(), plain.Total());
}

}  // namespace
}  // namespace twcore::test::post
