// The times of any number of calls, in a few kilobytes.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace trefoil::bench {

// Each doubling of the time has 64 buckets, so a percentile is within 1%. The worst time is exact.
class latency_histogram {
 public:
  void add(std::uint64_t nanoseconds) {
    add_to_bucket(bucket_of(nanoseconds), 1);
    worst_ = std::max(worst_, nanoseconds);
  }

  void add(const latency_histogram& other) {
    for (std::size_t i = 0; i < other.buckets_.size(); ++i) add_to_bucket(i, other.buckets_[i]);
    worst_ = std::max(worst_, other.worst_);
  }

  std::uint64_t calls() const { return calls_; }
  double worst() const { return static_cast<double>(worst_); }

  // The least time that more than this share of the calls kept to.
  double percentile(std::uint64_t per_10000) const {
    const std::uint64_t rank = calls_ * per_10000 / 10'000;
    std::uint64_t passed = 0;
    for (std::size_t i = 0; i < buckets_.size(); ++i) {
      passed += buckets_[i];
      if (passed > rank) return static_cast<double>(std::min(middle_of(i), worst_));
    }
    return worst();
  }

 private:
  static constexpr std::uint64_t per_doubling = 64;

  static std::size_t bucket_of(std::uint64_t nanoseconds) {
    const std::uint64_t shift = std::bit_width(nanoseconds / (2 * per_doubling));
    return shift * per_doubling + (nanoseconds >> shift);
  }

  static std::uint64_t middle_of(std::size_t bucket) {
    if (bucket < 2 * per_doubling) return bucket;
    const std::uint64_t shift = bucket / per_doubling - 1;
    return (2 * (bucket - shift * per_doubling) + 1) << (shift - 1);
  }

  void add_to_bucket(std::size_t bucket, std::uint64_t calls) {
    if (bucket >= buckets_.size()) buckets_.resize(bucket + 1);
    buckets_[bucket] += calls;
    calls_ += calls;
  }

  std::vector<std::uint64_t> buckets_;
  std::uint64_t calls_ = 0;
  std::uint64_t worst_ = 0;
};

}  // namespace trefoil::bench
