#include <twcore/detail/wiring.hpp>

#include <sys/resource.h>

#include <fstream>

#include "support/oracle.hpp"

namespace twcore::test::wiring {
namespace {

// A sanitizer ends the process where the allocator would throw, and an emulator ignores the limit.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    !defined(TWCORE_TESTS_EMULATED)

// Lets the address space grow by only so much while it lives.
class AddressSpaceLimit {
 public:
  explicit AddressSpaceLimit(std::uint64_t more_bytes) {
    std::uint64_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    getrlimit(RLIMIT_AS, &before_);
    const rlimit limit{pages * static_cast<std::uint64_t>(getpagesize()) + more_bytes,
                       before_.rlim_max};
    setrlimit(RLIMIT_AS, &limit);
  }
  ~AddressSpaceLimit() { setrlimit(RLIMIT_AS, &before_); }
  AddressSpaceLimit(const AddressSpaceLimit&) = delete;
  AddressSpaceLimit& operator=(const AddressSpaceLimit&) = delete;

 private:
  rlimit before_{};
};

TEST(Wiring, NamesTheSizeOfANetworkThatDoesNotFitInMemory) {
  detail::Wiring wiring;
  const AddressSpaceLimit limit(100 << 20);
  EXPECT_EQ(MessageOf<ConfigError>([&] { wiring.AddLps(kMaxLps); }),
            "out of memory for a network of 1073741824 LPs and 0 links");
  EXPECT_EQ(wiring.AddLps(20'000'000), 0U);
  EXPECT_EQ(MessageOf<ConfigError>([&] { detail::PortTable(wiring, {}); }),
            "out of memory for a network of 20000000 LPs and 0 links");
  const auto connect_all = [&] {
    for (const LpId lp : LpRange(0, wiring.LpCount())) wiring.Connect(lp, lp, 1);
  };
  EXPECT_THAT(MessageOf<ConfigError>(connect_all),
              testing::HasSubstr("out of memory for a network"));
}

#endif

}  // namespace
}  // namespace twcore::test::wiring
