// Weak descriptors, LLX, SCX and VLX, without a tree.
#include <gtest/gtest.h>

#include <trefoil/fallback/detail/llx_scx.hpp>
#include <trefoil/reclaim/debra.hpp>

#include <algorithm>
#include <thread>

namespace trefoil::detail {
namespace {

TEST(WeakDescriptor, TagsKeepTheirPartsApart) {
  const word last_sequence = (word{1} << 48) - 1;
  const word tag = tag_format::make(16383, last_sequence);
  EXPECT_EQ(tag, ~word{3});
  EXPECT_EQ(tag_format::thread(tag | 3), 16383U);
  EXPECT_EQ(tag_format::sequence(tag | 3), last_sequence);
  EXPECT_EQ(tag_format::thread(tag_format::make(0, last_sequence)), 0U);
}

TEST(WeakDescriptor, ChangesStateOnlyFromTheOneGiven) {
  const current_thread thread;
  weak_descriptor<1> descriptor;
  const word tag = descriptor.renew(*thread);
  EXPECT_EQ(tag, descriptor.current_tag(thread->id));
  descriptor.change_state(tag, 1, 2);
  EXPECT_EQ(descriptor.state(tag), 0U);
  descriptor.change_state(tag | 3, 0, 0xffff);
  EXPECT_EQ(descriptor.state(tag), 0xffffU);
  EXPECT_EQ(descriptor.status().load(), descriptor.status_in(tag, 0xffff));
}

TEST(WeakDescriptor, AnOldTagNeitherReadsNorChangesTheNextUse) {
  const current_thread thread;
  weak_descriptor<1> descriptor;
  const word old_tag = descriptor.renew(*thread);
  descriptor.change_state(old_tag, 0, 5);
  const word tag = descriptor.renew(*thread);
  descriptor.change_state(old_tag, 0, 1);
  EXPECT_EQ(descriptor.state(old_tag), std::nullopt);
  EXPECT_EQ(descriptor.state(tag), 0U);
}

TEST(WeakDescriptor, ACopyThatValidatesIsWhole) {
  weak_descriptor<2> descriptor;
  std::atomic<word> published{0};
  const std::jthread owner([&](const std::stop_token& stop) {
    const current_thread thread;
    for (unsigned use = 0; !stop.stop_requested(); ++use) {
      const word tag = descriptor.renew(*thread);
      descriptor.write(0, tag);
      descriptor.write(1, tag);
      published.store(tag);
      if (use % 64 == 0) std::this_thread::yield();
    }
  });
  for (unsigned validated = 0; validated < 20000;) {
    const word tag = published.load();
    const word copy[] = {descriptor.read(0), descriptor.read(1)};
    if (tag == 0 || !descriptor.state(tag)) continue;
    ASSERT_TRUE(copy[0] == tag && copy[1] == tag);
    ++validated;
  }
}

TEST(WeakDescriptor, TagsDoNotRepeatWhenARecordIsReused) {
  word tags[2];
  for (word& tag : tags) std::jthread([&] { tag = fresh_info(*current_thread()); }).join();
  EXPECT_EQ(tag_format::thread(tags[0]), tag_format::thread(tags[1]));
  EXPECT_NE(tags[0], tags[1]);
}

struct counter : record {
  atomic<word> value{0};
};

class Scx : public testing::Test {
 protected:
  // Adds 1 to the first record, and removes those in the mask.
  scx_request increment(std::initializer_list<counter*> records, word removed = 0) {
    scx_request request;
    for (counter* each : records) {
      request.add(*each, llx<debra>(*thread, *each).value(), (removed >> request.count & 1) != 0);
    }
    request.field = &(*records.begin())->value;
    request.old_value = request.field->load();
    request.new_value = request.old_value + 1;
    return request;
  }

  // As an owner that stops when it has frozen its first record.
  word begin(const scx_request& request) {
    const word tag = scx_descriptors[thread->id].renew(*thread) | scx_protocol::live;
    scx_protocol::publish(scx_descriptors[thread->id], request);
    request.links[0].target->info.store(tag);
    return tag;
  }

  bool llx_succeeds(const counter& target) { return llx<debra>(*thread, target).has_value(); }

  const current_thread thread;
  counter a, b, c;
};

TEST_F(Scx, ChangesItsFieldAndFinalizesOnlyWhatItRemoves) {
  EXPECT_TRUE(scx(*thread, increment({&a, &b, &c}, 0b100)));
  EXPECT_EQ(a.value.load(), 1U);
  EXPECT_TRUE(llx_succeeds(a) && llx_succeeds(b));
  EXPECT_FALSE(llx_succeeds(c));
}

TEST_F(Scx, FailsIfAnyRecordChangedAndLeavesNoneFrozen) {
  for (counter* changed : {&a, &b, &c}) {
    const scx_request late = increment({&a, &b, &c}, 0b110);
    ASSERT_TRUE(scx(*thread, increment({changed})));
    EXPECT_FALSE(scx(*thread, late));
    EXPECT_EQ(a.value.load(), 1U);
    EXPECT_TRUE(llx_succeeds(a) && llx_succeeds(b) && llx_succeeds(c));
  }
}

TEST_F(Scx, VlxHoldsUntilOneOfItsRecordsChanges) {
  const scx_request seen = increment({&a, &b});
  ASSERT_TRUE(scx(*thread, increment({&c})));
  EXPECT_TRUE(vlx(seen));
  ASSERT_TRUE(scx(*thread, increment({&b})));
  EXPECT_FALSE(vlx(seen));
}

TEST_F(Scx, TakesTheLongestSequence) {
  counter records[scx_request::most_records];
  scx_request request = increment({records});
  for (counter& each : std::span(records).subspan(1)) request.add(each, each.info.load(), true);
  begin(request);
  EXPECT_FALSE(llx_succeeds(records[0]));
  EXPECT_EQ(records[0].value.load(), 1U);
  for (const counter& each : records) EXPECT_EQ(llx_succeeds(each), &each == records);
}

TEST_F(Scx, LlxAbortsAStalledScxThatCannotFreeze) {
  const scx_request request = increment({&a, &b}, 0b10);
  ASSERT_TRUE(scx(*thread, increment({&b})));
  const word tag = begin(request);
  EXPECT_FALSE(llx_succeeds(a));
  EXPECT_EQ(scx_descriptors[thread->id].state(tag), scx_protocol::aborted);
  EXPECT_EQ(a.value.load(), 0U);
  EXPECT_TRUE(llx_succeeds(a) && llx_succeeds(b));
}

TEST_F(Scx, ALateHelperChangesNothing) {
  const scx_request request = increment({&a, &b});
  const word tag = begin(request);
  EXPECT_FALSE(llx_succeeds(a));
  const word next_tag = begin(increment({&a, &b}));
  scx_protocol::run(tag, request);
  EXPECT_EQ(a.value.load(), 1U);
  EXPECT_EQ(scx_descriptors[thread->id].state(next_tag), scx_protocol::freezing);
  EXPECT_FALSE(llx_succeeds(a));
  EXPECT_EQ(a.value.load(), 2U);
}

// Each SCX raises one record above both, so the maximum counts them unless two overlap.
TEST_F(Scx, DependsOnRecordsThatItDoesNotWrite) {
  constexpr unsigned rounds = 5000;
  const auto raise = [&](counter& own) {
    const current_thread self;
    for (unsigned done = 0; done < rounds;) {
      const std::optional<word> infos[] = {llx<debra>(*self, a), llx<debra>(*self, b)};
      if (!infos[0] || !infos[1]) continue;
      scx_request request;
      request.add(a, *infos[0], false);
      request.add(b, *infos[1], false);
      request.field = &own.value;
      request.old_value = own.value.load();
      request.new_value = std::max(a.value.load(), b.value.load()) + 1;
      done += scx(*self, request);
    }
  };
  {
    std::jthread threads[4];
    for (unsigned i = 0; i < 4; ++i) threads[i] = std::jthread(raise, std::ref(i % 2 == 0 ? a : b));
  }
  EXPECT_EQ(std::max(a.value.load(), b.value.load()), 4 * rounds);
}

}  // namespace
}  // namespace trefoil::detail
