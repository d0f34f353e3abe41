#include "collective/transport.h"

#include <cstring>

#include "mpi/receive.h"

namespace napmpi {
namespace {

constexpr int kHeaderTag = 0;
constexpr int kBodyTag = 1;
// Up to here, two more copies cost less than a second MPI message.
constexpr size_t kLongestPacked = 16384;
constexpr size_t kLongestBody = size_t{1} << 30;
// Below this, a sender gains more by running ahead than its receiver by copying once.
constexpr size_t kShortestFromHeap = 8192;
// A smaller ring takes only what fits. Where the kernel will not copy a longer message, the library does.
constexpr size_t kSmallestStreamingRing = 65536;
// A call to the kernel costs as much as copying some 16 KiB.
constexpr size_t kPieceSize = size_t{128} * 1024;
// A receiver that also sends gets no help from the other end, so it takes many pieces at a time.
constexpr uint32_t kPiecesWithoutHelp = 16;

uint32_t pieceCount(size_t size) { return static_cast<uint32_t>((size + kPieceSize - 1) / kPieceSize); }

std::unique_ptr<uint64_t[]> words(size_t bytes) {
  return std::unique_ptr<uint64_t[]>(new uint64_t[bytes / sizeof(uint64_t) + 1]);
}

Header& headerIn(const std::unique_ptr<uint64_t[]>& memory) {
  return *reinterpret_cast<Header*>(memory.get());
}

size_t wireSize(const Header& header) {
  return sizeof(Header) + (static_cast<Route>(header.route) == Route::Enclosed ? header.size : 0);
}

// The history is the sum of these.
uint64_t digestOf(const CallMark& call) {
  constexpr uint64_t kOdd = 0x9e3779b97f4a7c15;
  const auto [low, high] = call.signature.common();
  const uint64_t mixed = ((call.number * kOdd ^ low) * kOdd ^ high) * kOdd;
  return mixed ^ mixed << 32;
}

}  // namespace

void disagree(int peer, const CallMark& theirs, const CallMark& mine, size_t sent, size_t expected) {
  throw Disagreement{peer,
                     theirs.signature.low,
                     theirs.signature.high,
                     static_cast<int32_t>(theirs.number - mine.number),
                     sent,
                     expected};
}

Transport::Peer& Transport::peer(int rank, bool shared) {
  require(rank >= 0 && rank < on_->size, "no such rank");
  const Segment* node = segments[0].get();
  const int member = shared && node != nullptr && rank != on_->rank ? node->memberOf(rank) : -1;
  const auto [entry, isNew] = peers_.try_emplace(member < 0 ? rank : -1 - rank);
  if (isNew) {
    entry->second.rank = rank;
    entry->second.member = member;
    if (member >= 0) {
      entry->second.outward = node->queue(node->member(), member);
      entry->second.inward = node->queue(member, node->member());
    }
  }
  return entry->second;
}

void Transport::beginCall(const Signature& signature) {
  static_cast<void>(on_->live());
  require(idle(), "the messages of an earlier call are still in flight");
  call_ = {call_.number + 1, signature};
  receivedPieces_ = sentPieces_ = avoidsKernel_ = recovering_ = false;
  overtaken_.reset();
  history_ += digestOf(call_);
  if (segments[0]) segments[0]->announce(call_);
  // A rank that arrives last would otherwise never wait, and so never move the user's messages.
  moveUsersMessages();
}

std::vector<int> Transport::abandonPlan() {
  std::vector<int> ranks;
  for (Transfer& transfer : transfers_) {
    // A send may end only once its receiver has heard more from this rank.
    transfer.background = transfer.direction == kOut;
    if (transfer.direction != kIn || transfer.stage != Stage::Posted) continue;
    ranks.push_back(transfer.peer->rank);
    transfer.peer->posted[kIn]--;
    transfer.stage = Stage::Done;
  }
  std::erase_if(transfers_, [](const Transfer& transfer) { return transfer.stage == Stage::Done; });
  if (segments[0]) segments[0]->rounds().abandon();
  recovering_ = true;
  return ranks;
}

void Transport::repeatCall() {
  require(recovering_ && idle(), "only a plan that was abandoned before it sent anything can be repeated");
  history_ -= digestOf(call_);
  call_.number--;
}

void Transport::post(Peer& peer, Direction direction, Place place, size_t size, bool background,
                     bool marked) {
  Transfer transfer{&peer, place, size, peer.posted[direction]++, direction, background, marked};
  // The peer is waiting for a send, so that goes at once.
  if (direction == kOut) step(transfer);
  if (transfer.stage != Stage::Done) transfers_.push_back(std::move(transfer));
}

void Transport::awaitAll() {
  for (Transfer& transfer : transfers_) transfer.background = false;
}

Progress Transport::poll() {
  noHeader_ = requestPending_ = false;
  bool moved = false;
  bool waiting = false;
  for (Transfer& transfer : transfers_) {
    moved |= step(transfer);
    waiting |= transfer.stage != Stage::Done && !transfer.background;
  }
  if (moved)
    std::erase_if(transfers_, [](const Transfer& transfer) { return transfer.stage == Stage::Done; });
  for (const Direction direction : {kIn, kOut}) {
    // Where both ends have as much to do, helping only moves data into the wrong cache.
    if (direction == kOut && receivedPieces_) break;
    for (auto transfer = transfers_.begin(); waiting && !moved && transfer != transfers_.end(); ++transfer) {
      moved = transfer->stage == Stage::InPieces && transfer->direction == direction && copyPiece(*transfer);
    }
  }
  if (waiting) return moved ? Progress::Moved : Progress::Stuck;
  if (idle()) pins.clear();
  return Progress::Done;
}

int64_t Transport::measure(Peer& peer) {
  const Header* header = peer.served[kIn] == peer.posted[kIn] ? nextHeader(peer) : nullptr;
  return header == nullptr ? -1 : static_cast<int64_t>(header->size);
}

bool Transport::step(Transfer& transfer) {
  Peer& peer = *transfer.peer;
  switch (transfer.stage) {
    case Stage::Posted:
      if (peer.served[transfer.direction] != transfer.number) return false;
      if (transfer.direction == kIn) return open(transfer);
      if (peer.outward) return enqueue(transfer);
      sendThroughMpi(transfer);
      return true;
    case Stage::InRing:
      return stream(transfer);
    case Stage::InPieces:
      return finishPieces(transfer);
    case Stage::InLibrary:
      return test(transfer);
    default:
      return false;
  }
}

void Transport::address(Header& header, const Transfer& transfer, Route route) const {
  header.call = call_.number;
  header.signature = call_.signature;
  if (transfer.marked) header.signature.low |= Signature::kLengthBits;
  header.size = transfer.size;
  header.route = static_cast<uint8_t>(route);
}

bool Transport::hasTwoRoutes(const Peer& peer, size_t size) {
  return size > peer.outward.ringSize() && peer.outward.ringSize() >= kSmallestStreamingRing;
}

bool Transport::enqueue(Transfer& transfer) {
  Queue& queue = transfer.peer->outward;
  Header* header = queue.vacantSlot();
  if (header == nullptr) return false;
  const size_t size = transfer.size;
  if (size <= Queue::kEnclosedSize) {
    put(header->data(), transfer.place.data, size);
    address(*header, transfer, Route::Enclosed);
    transfer.stage = Stage::Done;
  } else if (size >= kShortestFromHeap && transfer.place.visible() && segments[0]->offerHeap()) {
    header->source() = transfer.place;
    address(*header, transfer, Route::Heap);
    transfer.stage = Stage::InPieces;
  } else if (size > queue.ringSize() && !avoidsKernel_ &&
             queue.kernelReads().load(std::memory_order_relaxed)) {
    header->source() = {transfer.place.data};
    address(*header, transfer, Route::Kernel);
    transfer.stage = Stage::InPieces;
  } else if (size <= queue.ringSize() || queue.ringSize() >= kSmallestStreamingRing) {
    header->inRing() = transfer.moved = queue.write(transfer.place.data, size);
    address(*header, transfer, Route::Ring);
    transfer.stage = transfer.moved == size ? Stage::Done : Stage::InRing;
  } else {
    address(*header, transfer, Route::Library);
    startBody(transfer);
  }
  queue.publish();
  sentPieces_ |= transfer.stage == Stage::InPieces;
  if (transfer.stage != Stage::InRing) transfer.peer->served[kOut]++;
  return true;
}

void Transport::sendThroughMpi(Transfer& transfer) {
  const bool enclosed = transfer.size <= kLongestPacked;
  transfer.packed = words(sizeof(Header) + (enclosed ? transfer.size : 0));
  Header& header = headerIn(transfer.packed);
  header.sequence = 0;
  address(header, transfer, enclosed ? Route::Enclosed : Route::Library);
  if (enclosed) put(header.data(), transfer.place.data, transfer.size);
  transfer.stage = Stage::InLibrary;
  transfer.peer->served[kOut]++;
  check(MPI_Isend(&header, static_cast<int>(wireSize(header)), MPI_BYTE, transfer.peer->rank, kHeaderTag,
                  on_->comm, &transfer.requests.emplace_back()),
        "MPI_Isend");
  if (!enclosed) startBody(transfer);
}

void Transport::startBody(Transfer& transfer) {
  transfer.stage = Stage::InLibrary;
  for (size_t start = 0; start < transfer.size; start += kLongestBody) {
    std::byte* data = transfer.place.data + start;
    const auto size = static_cast<int>(std::min(kLongestBody, transfer.size - start));
    MPI_Request* request = &transfer.requests.emplace_back();
    if (transfer.direction == kOut) {
      check(MPI_Isend(data, size, MPI_BYTE, transfer.peer->rank, kBodyTag, on_->comm, request), "MPI_Isend");
    } else {
      check(MPI_Irecv(data, size, MPI_BYTE, transfer.peer->rank, kBodyTag, on_->comm, request), "MPI_Irecv");
    }
  }
}

void Transport::compare(const Header& header, int rank) const {
  const CallMark theirs{header.call, header.signature};
  if (theirs != call_) [[unlikely]] {
    if (!recovering_ || !theirs.sameButForLength(call_)) disagree(rank, theirs, call_);
  }
}

Header* Transport::peek(Peer& peer) {
  if (peer.inward) return peer.inward.arrived();
  while (peer.arrived.empty()) {
    if (!receiveHeader()) return nullptr;
  }
  return &headerIn(peer.arrived.front());
}

Header* Transport::nextHeader(Peer& peer) {
  Header* header = peek(peer);
  if (header == nullptr || (header->call != call_.number && mayHaveOtherPlan(*header))) return nullptr;
  compare(*header, peer.rank);
  return header;
}

// A rank that has gone on without sending to this one may have run the plan for another length. Word of that
// then comes from elsewhere, and is given some time.
bool Transport::mayHaveOtherPlan(const Header& header) {
  constexpr std::chrono::seconds kPatience{3};
  if (recovering_ || !call_.signature.lengthMayDiffer() ||
      static_cast<int32_t>(header.call - call_.number) < 0)
    return false;
  const auto now = std::chrono::steady_clock::now();
  if (!overtaken_) overtaken_ = now;
  return now - *overtaken_ < kPatience;
}

// Unless a header is `due`, it must have arrived, so that the receive is never left open.
bool Transport::startHeaderReceive(bool due) {
  constexpr size_t kSize = sizeof(Header) + kLongestPacked;
  if (!headerBuffer_) headerBuffer_ = words(kSize);
  int code = MPI_SUCCESS;
  if (due && !probesWildcards_) {
    code = MPI_Irecv(headerBuffer_.get(), kSize, MPI_BYTE, MPI_ANY_SOURCE, kHeaderTag, on_->comm,
                     &headerRequest_);
  } else if (!startIfArrived({reinterpret_cast<std::byte*>(headerBuffer_.get()), kSize},
                             {on_->comm, MPI_ANY_SOURCE, kHeaderTag}, &headerRequest_, code)) {
    return false;
  }
  check(code, "MPI_Irecv");
  return true;
}

bool Transport::receiveHeader(bool due) {
  if (noHeader_) return false;
  int done = 0;
  MPI_Status status{};
  if (headerRequest_ != MPI_REQUEST_NULL || startHeaderReceive(due)) {
    check(MPI_Test(&headerRequest_, &done, &status), "MPI_Irecv");
  }
  polledMpi_ = true;
  noHeader_ = done == 0;
  if (noHeader_) return false;
  const Header& header = headerIn(headerBuffer_);
  auto copy = words(wireSize(header));
  std::memcpy(copy.get(), &header, wireSize(header));
  peer(status.MPI_SOURCE, false).arrived.push_back(std::move(copy));
  if (static_cast<int32_t>(header.call - call_.number) <= 0) compare(header, status.MPI_SOURCE);
  return true;
}

bool Transport::open(Transfer& transfer) {
  Peer& peer = *transfer.peer;
  Header* header = nextHeader(peer);
  if (header == nullptr) return false;
  if (header->size != transfer.size) disagree(peer.rank, call_, call_, header->size, transfer.size);
  transfer.stage = Stage::Done;
  const auto route = static_cast<Route>(header->route);
  if (route == Route::Heap || route == Route::Kernel) {
    receivedPieces_ = true;
    transfer.source = header->source();
    transfer.stage = Stage::InPieces;
    const bool offered = transfer.place.visible() && segments[0]->offerHeap();
    peer.inward.offerPieces({transfer.place.data, offered ? transfer.place.heapOffset : kNotInHeap});
    return true;
  }
  if (peer.inward && transfer.size > peer.inward.ringSize()) {
    peer.inward.kernelReads().store(segments[0]->kernelReaches(peer.member), std::memory_order_relaxed);
  }
  const bool chunkIsThere = route == Route::Ring && header->inRing() > 0;
  if (route == Route::Enclosed) {
    put(transfer.place.data, header->data(), transfer.size);
  } else if (route == Route::Library) {
    startBody(transfer);
  }
  if (peer.inward) {
    peer.inward.release();
  } else {
    peer.arrived.pop_front();
  }
  if (route != Route::Ring) {
    peer.served[kIn]++;
    return true;
  }
  transfer.stage = Stage::InRing;
  stream(transfer, chunkIsThere);
  return true;
}

// One chunk to a poll, so that a rank's sends and receives alternate.
bool Transport::stream(Transfer& transfer, bool chunkIsThere) {
  Peer& peer = *transfer.peer;
  std::byte* data = transfer.place.data + transfer.moved;
  const size_t left = transfer.size - transfer.moved;
  const size_t size = transfer.direction == kOut ? peer.outward.write(data, left)
                                                 : peer.inward.read(data, left, chunkIsThere);
  if (size == 0) return false;
  if (transfer.direction == kOut) peer.outward.publishWritten();
  transfer.moved += size;
  if (size == left) {
    transfer.stage = Stage::Done;
    peer.served[transfer.direction]++;
  }
  return true;
}

bool Transport::copyPiece(Transfer& transfer) {
  Peer& peer = *transfer.peer;
  Segment& segment = *segments[0];
  const bool sending = transfer.direction == kOut;
  Queue& queue = sending ? peer.outward : peer.inward;
  // Until it offers, the receiver may not have said which process it is.
  if (sending && !(queue.offers(transfer.number) && segment.kernelReaches(peer.member))) return false;
  const uint32_t most = !sending && sentPieces_ ? kPiecesWithoutHelp : 1;
  const int64_t piece = queue.claimPieces(transfer.number, pieceCount(transfer.size), most);
  if (piece < 0) return false;
  const size_t start = piece * kPieceSize;
  const size_t size = std::min(most * kPieceSize, transfer.size - start);
  const Place remote = (sending ? queue.target() : transfer.source) + start;
  std::byte* local = transfer.place.data + start;
  if (remote.visible()) {
    PeerHeap& heap = segment.heapOf(peer.member);
    heap.trim();
    std::byte* mapped = heap.map(remote.heapOffset, size);
    std::memcpy(sending ? mapped : local, sending ? local : mapped, size);
  } else {
    segment.copyByKernel(peer.member, local, remote.data, size, sending);
  }
  queue.finishPieces(pieceCount(size));
  return true;
}

bool Transport::finishPieces(Transfer& transfer) {
  Peer& peer = *transfer.peer;
  if (transfer.direction == kOut) {
    if (!peer.outward.taken(transfer.number)) return false;
  } else {
    if (peer.inward.piecesDone() < pieceCount(transfer.size)) return false;
    peer.inward.release();
    peer.served[kIn]++;
  }
  transfer.stage = Stage::Done;
  return true;
}

// MPI moves all its messages whichever is tested, so one awaited request that is pending ends the testing.
bool Transport::test(Transfer& transfer) {
  if (requestPending_ || (transfer.background && polledMpi_)) return false;
  polledMpi_ = true;
  for (; !transfer.requests.empty(); transfer.requests.pop_back()) {
    int done = 0;
    check(MPI_Test(&transfer.requests.back(), &done, MPI_STATUS_IGNORE), "MPI_Test");
    if (done == 0) {
      requestPending_ = !transfer.background;
      return false;
    }
  }
  transfer.stage = Stage::Done;
  return true;
}

void Transport::lookForDisagreement() {
  if (recovering_) return;
  const Segment* node = segments[0].get();
  if (node != nullptr) node->compareNotices(call_);
  if (!call_.signature.lengthMayDiffer()) return;
  // With another length, a rank may run another plan, whose messages come from other ranks.
  while (receiveHeader(false)) continue;
  for (int member = 0; node != nullptr && member < node->size(); member++) peer(node->rankOf(member), true);
  for (auto& [key, each] : peers_) {
    const Header* header = each.inward || !each.arrived.empty() ? peek(each) : nullptr;
    if (header != nullptr && header->call == call_.number) compare(*header, each.rank);
  }
}

namespace {

int createTransport(const std::shared_ptr<Communicator>& on, bool probesWildcards) {
  return Handles<Transport>::add(std::make_shared<Transport>(on, probesWildcards));
}

// `scopes` has a bit for node and one for socket.
void attachSegment(Transport& transport, int scopes, const std::shared_ptr<SharedMemory>& memory,
                   const Bytes& memberRanks, int member, bool seesHeaps) {
  std::vector<int> ranks(memberRanks.size / sizeof(int));
  require(!ranks.empty(), "a segment needs members");
  std::memcpy(ranks.data(), memberRanks.data, ranks.size() * sizeof(int));
  const auto segment =
      std::make_shared<Segment>(memory, std::move(ranks), member, (scopes & 1) != 0, seesHeaps);
  for (size_t scope = 0; scope < transport.segments.size(); scope++) {
    if ((scopes >> scope & 1) == 0) continue;
    require(transport.segments[scope] == nullptr, "the scope already has a segment");
    transport.segments[scope] = segment;
  }
}

uint32_t callHistory(Transport& transport) { return transport.history(); }

}  // namespace

const Exports transportExports([](Napi::Object exports) {
  define<createTransport>(exports, "createTransport");
  define<Handles<Transport>::remove>(exports, "freeTransport");
  define<attachSegment>(exports, "attachSegment");
  define<callHistory>(exports, "callHistory");
});

}  // namespace napmpi
