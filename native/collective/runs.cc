// What JavaScript calls to run a prepared collective, or to walk a plan by itself.
#include "collective/prepared.h"
#include "collective/transport.h"
#include "mpi/argument_table.h"
#include "runtime/standard_arithmetic.h"

namespace napmpi {
namespace {

// Arrays that are pinned, so that a call passes one number for both.
struct BoundArrays {
  Arrays arrays;
  std::array<Pin, 2> pins;
};

Place placeOf(std::byte* data) { return {data, heapOffsetOf(data)}; }

Arrays arraysOf(const Bytes& input, const Bytes& output) {
  return {{placeOf(input.data), placeOf(output.data)}, {input.size, output.size}};
}

int bindArrays(const Bytes& input, const Bytes& output) {
  return Handles<BoundArrays>::add(
      std::make_shared<BoundArrays>(BoundArrays{arraysOf(input, output), {pin(input), pin(output)}}));
}

void runOn(Prepared& prepared, const Arrays& arrays) {
  prepared.check(arrays);
  prepared.begin(arrays, true);
}

void run(Prepared& prepared, const Bytes& input, const Bytes& output) {
  runOn(prepared, arraysOf(input, output));
}

Prepared& preparedInTable() { return *Handles<Prepared>::get(argumentTable->prepared); }

void runBound() { runOn(preparedInTable(), Handles<BoundArrays>::get(argumentTable->arrays)->arrays); }

bool beginBound() {
  Prepared& prepared = preparedInTable();
  const std::shared_ptr<BoundArrays>& bound = Handles<BoundArrays>::get(argumentTable->arrays);
  prepared.check(bound->arrays);
  require(!prepared.held, "the call's last run has not ended");
  // Taking a share costs as much as a short run, so only one that goes on does it.
  try {
    if (prepared.begin(bound->arrays, false)) return true;
  } catch (...) {
    prepared.held = bound;
    throw;
  }
  prepared.held = bound;
  return false;
}

bool advance(Prepared& prepared, bool block) {
  if (prepared.held && prepared.advance(block)) prepared.held.reset();
  return !prepared.held;
}

int livePrepared() { return Handles<Prepared>::live() + Handles<BoundArrays>::live(); }

void beginWalk(Transport& transport, Signature signature) { transport.beginCall(signature); }

// As in lib/engine/collective/walk.ts.
enum PostFlags : uint8_t { kReceives = 1, kBackground = 2, kShared = 4, kMarked = 8 };

void postMessage(Transport& transport, const Position& position, size_t size, int rank, int flags) {
  const Place place = placeOf(position.checked(size, 1));
  Transport::Peer& peer = transport.peer(rank, (flags & kShared) != 0);
  transport.pins.push_back(pin(position.whole));
  if ((flags & kReceives) != 0) {
    transport.receive(peer, place, size, (flags & kBackground) != 0);
  } else if ((flags & kMarked) != 0) {
    transport.sendMarked(peer, place, size);
  } else {
    transport.send(peer, place, size, (flags & kBackground) != 0);
  }
}

bool awaitMessages(Transport& transport, bool backgroundToo, bool block) {
  if (backgroundToo) transport.awaitAll();
  return transport.drive(block, [&] { return transport.poll(); });
}

// The usual steps of a blocking walk in one call, as in lib/engine/collective/swaps.ts. A negative rank
// stands for no message. The input and output start `shift` bytes in.
void swapMessages(Transport& transport, int arrays, int scratch, size_t shift, int dest, size_t sent,
                  size_t sentSize, int source, size_t received, size_t receivedSize, Type type, Op op,
                  size_t target, size_t left, size_t right, size_t combinedSize) {
  const Arrays& own = Handles<BoundArrays>::get(arrays)->arrays;
  const Arrays& spare = Handles<BoundArrays>::get(scratch)->arrays;
  const auto at = [&](size_t position, size_t size) -> std::byte* {
    if (size == 0) return nullptr;
    const bool inScratch = position % 4 >= kScratch;
    const Arrays& whole = inScratch ? spare : own;
    const size_t buffer = inScratch ? 0 : position % 4;
    const size_t offset = position / 4 + (inScratch ? 0 : shift);
    require(offset + size <= whole.sizes[buffer], "the elements run past the end of the array");
    std::byte* data = whole.places[buffer].data + offset;
    require(reinterpret_cast<uintptr_t>(data) % sizeOf(type) == 0, "misaligned elements");
    return data;
  };
  const Place from{at(sent, sentSize)};
  const Place into{at(received, receivedSize)};
  const auto [result, first, second] =
      std::tuple{at(target, combinedSize), at(left, combinedSize), at(right, combinedSize)};
  Transport::Peer* sender = source < 0 ? nullptr : &transport.peer(source, false);
  if (dest >= 0) transport.send(transport.peer(dest, false), from, sentSize, false);
  if (sender != nullptr) transport.receive(*sender, into, receivedSize, false);
  awaitMessages(transport, false, true);
  if (combinedSize == 0) return;
  const StandardArithmetic standard;
  kernelFor(type, op)(result, first, second, combinedSize);
}

// The bytes in the next message from a rank, or without `block` -1 if that has not arrived.
double measureMessage(Transport& transport, int rank, bool shared, bool block) {
  Transport::Peer& peer = transport.peer(rank, shared);
  int64_t size = -1;
  transport.drive(block, [&] {
    const bool moved = transport.poll() == Progress::Moved;
    size = transport.measure(peer);
    return size >= 0 ? Progress::Done : moved ? Progress::Moved : Progress::Stuck;
  });
  return static_cast<double>(size);
}

// Unchecked, so it serves a rank that has yet to begin the call.
Napi::Value peekSignature(Transport& transport, int rank, bool shared, bool block) {
  Transport::Peer& peer = transport.peer(rank, shared);
  const Header* header = nullptr;
  transport.drive(
      block, [&] { return (header = transport.peek(peer)) == nullptr ? Progress::Stuck : Progress::Done; });
  return header == nullptr ? mainEnv().Undefined() : Napi::BigInt::New(mainEnv(), header->signature.low);
}

Napi::Value abandonPlan(Transport& transport) {
  auto ranks = Napi::Array::New(mainEnv());
  for (const int rank : transport.abandonPlan()) ranks[ranks.Length()] = rank;
  return ranks;
}

void repeatCall(Transport& transport) { transport.repeatCall(); }

}  // namespace

const Exports runsExports([](Napi::Object exports) {
  define<run>(exports, "run");
  define<bindArrays>(exports, "bindArrays");
  define<Handles<BoundArrays>::remove>(exports, "freeArrays");
  define<runBound>(exports, "runBound");
  define<beginBound>(exports, "beginBound");
  define<advance>(exports, "advance");
  define<Handles<Prepared>::remove>(exports, "freePrepared");
  define<livePrepared>(exports, "livePrepared");
  define<beginWalk>(exports, "beginWalk");
  define<postMessage>(exports, "postMessage");
  define<awaitMessages>(exports, "awaitMessages");
  define<swapMessages>(exports, "swapMessages");
  define<peekSignature>(exports, "peekSignature");
  define<measureMessage>(exports, "measureMessage");
  define<abandonPlan>(exports, "abandonPlan");
  define<repeatCall>(exports, "repeatCall");
});

}  // namespace napmpi
