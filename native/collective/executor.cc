// The native engine: runs a whole plan, in one call or in as many as it is advanced by.
#include <cstring>

#include "collective/program.h"
#include "collective/share.h"
#include "runtime/standard_arithmetic.h"

namespace napmpi {
namespace {

bool hasTwoRoutes(const std::vector<Pass>& passes) {
  for (const Pass& pass : passes) {
    for (const Step& step : pass.steps) {
      const auto* exchange = std::get_if<Exchange>(&step);
      if (exchange == nullptr) continue;
      for (const auto& [peer, region] : exchange->sends) {
        if (Transport::hasTwoRoutes(*peer, region.size)) return true;
      }
    }
  }
  return false;
}

class PreparedPlan final : public Prepared {
 public:
  PreparedPlan(std::shared_ptr<Transport> transport, const Bytes& code, const Limits& limits,
               size_t alignment, Kernel kernel, Signature signature)
      : Prepared(limits.bufferSizes[kInput], limits.bufferSizes[kOutput], alignment),
        transport_(std::move(transport)),
        passes_(decodeProgram(code, limits, *transport_)),
        scratchSize_(limits.bufferSizes[kScratch]),
        kernel_(kernel),
        signature_(signature),
        hasTwoRoutes_(hasTwoRoutes(passes_)) {}

  bool begin(const Arrays& arrays, bool block) override {
    require(pass_ == passes_.size(), "the call's last run has not ended");
    require(scratchSize_ == 0 || scratch_ != nullptr, "the call has no scratch");
    transport_->beginCall(signature_);
    // A message in the ring needs its sender, which in a request may be busy with other things.
    if (hasTwoRoutes_ && block && !std::exchange(nextByKernel_, trials_.nextIsStraight()))
      transport_->avoidKernel();
    buffers_ = {arrays.places[kInput], arrays.places[kOutput], {scratch_}};
    pass_ = 0;
    return advance(block);
  }

  bool advance(bool block) override {
    const StandardArithmetic standard(kernel_ != nullptr);
    return transport_->drive(block, [this] { return proceed(); });
  }

  // It starts at the array's first cache line. An array that is too short leaves the plan without.
  void useScratch(const Bytes& array) {
    require(pass_ == passes_.size(), "the call's last run has not ended");
    void* start = array.data;
    size_t room = array.size;
    scratchPin_ = pinFixed(array);
    scratch_ = static_cast<std::byte*>(std::align(kCacheLine, scratchSize_, start, room));
  }

  Progress operator()(const Exchange& step) {
    if (!posted_) {
      for (const auto& [peer, region] : step.sends) {
        transport_->send(*peer, region.placeIn(buffers_), region.size, step.background);
      }
      for (const auto& [peer, region] : step.receives) {
        transport_->receive(*peer, region.placeIn(buffers_), region.size, step.background);
      }
      posted_ = true;
    }
    return transport_->poll();
  }

  Progress operator()(const Wait& /*step*/) {
    transport_->awaitAll();
    return transport_->poll();
  }

  Progress operator()(const Combine& step) {
    kernel_(step.target.in(buffers_), step.left.in(buffers_), step.right.in(buffers_), step.target.size);
    return Progress::Done;
  }

  Progress operator()(const Copy& step) {
    std::byte* target = step.target.in(buffers_);
    const std::byte* source = step.source.in(buffers_);
    const size_t size = step.target.size;
    if (target == source) return Progress::Done;
    // Background messages go on between the stretches of a long copy.
    constexpr size_t kStretch = 65536;
    for (size_t start = 0; start < size; start += kStretch) {
      if (start > 0 && !transport_->idle()) transport_->poll();
      std::memmove(target + start, source + start, std::min(kStretch, size - start));
    }
    return Progress::Done;
  }

  Progress operator()(const Share& step) {
    const Progress progress = takePart(step);
    // A member may be waiting for a background message before it comes to this step.
    if (progress == Progress::Stuck && !transport_->idle()) transport_->poll();
    return progress;
  }

 private:
  Progress takePart(const Share& step) {
    Segment& segment = *step.segment;
    const CallMark& call = transport_->call();
    if (signature_.lengthMayDiffer() && step.parts[0].operands[0].member == segment.member())
      segment.announceData(call);
    try {
      if (!segment.rounds().caughtUp()) return Progress::Stuck;
      const Progress progress = advanceShare(step, share_, buffers_, kernel_, call);
      if (progress == Progress::Done) voidRounds_ = 0;
      return progress;
    } catch (const VoidRound& round) {
      segment.restartBankUses();
      share_ = {};
      transport_->lookForDisagreement();
      if (++voidRounds_ == kMostVoidRounds) disagree(round.rank, round.call, call);
      return Progress::Moved;
    }
  }

  Progress proceed() {
    for (bool moved = false; pass_ < passes_.size(); nextRepeat()) {
      for (const auto& steps = passes_[pass_].steps; step_ < steps.size(); step_++, moved = true) {
        const Progress progress = std::visit(*this, steps[step_]);
        if (progress != Progress::Done) return moved ? Progress::Moved : progress;
        posted_ = false;
      }
    }
    return Progress::Done;
  }

  void nextRepeat() {
    const Pass& pass = passes_[pass_];
    for (const Buffer buffer : {kInput, kOutput}) buffers_[buffer] = buffers_[buffer] + pass.stride;
    step_ = 0;
    if (++repeat_ < pass.repeats) return;
    repeat_ = 0;
    pass_++;
  }

  // Far more than the calls that a rank can be behind, each of which may have a wrong length.
  static constexpr int kMostVoidRounds = 1024;

  std::shared_ptr<Transport> transport_;
  std::vector<Pass> passes_;
  size_t scratchSize_;
  Kernel kernel_;
  Signature signature_;
  bool hasTwoRoutes_;
  bool nextByKernel_ = true;
  Trials trials_;

  Pin scratchPin_;
  std::byte* scratch_ = nullptr;
  Buffers buffers_{};
  size_t pass_ = passes_.size();
  size_t repeat_ = 0;
  size_t step_ = 0;
  bool posted_ = false;
  SharePosition share_;
  int voidRounds_ = 0;
};

// Sizes are in bytes. `op` is negative for a plan that only moves data.
int preparePlan(const std::shared_ptr<Transport>& transport, const Bytes& code, Type type, int op,
                size_t inputSize, size_t outputSize, size_t scratchSize, Signature signature) {
  require(op < static_cast<int>(kOpCount), "unknown op");
  const bool combines = op >= 0;
  const Limits limits{combines ? unitSize(type, static_cast<Op>(op)) : sizeOf(type),
                      {inputSize, outputSize, scratchSize},
                      combines};
  const Kernel kernel = combines ? kernelFor(type, static_cast<Op>(op)) : nullptr;
  return Handles<Prepared>::add(
      std::make_shared<PreparedPlan>(transport, code, limits, sizeOf(type), kernel, signature));
}

void useScratch(Prepared& prepared, const Bytes& array) {
  auto* plan = dynamic_cast<PreparedPlan*>(&prepared);
  require(plan != nullptr, "only plans take scratch");
  plan->useScratch(array);
}

}  // namespace

const Exports executorExports([](Napi::Object exports) {
  define<preparePlan>(exports, "preparePlan");
  define<useScratch>(exports, "useScratch");
});

}  // namespace napmpi
