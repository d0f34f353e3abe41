// Sends and receives. Each call takes its arrays as arguments, and its numbers from the argument table.
#include <vector>

#include "mpi/communicator.h"
#include "mpi/long_receives.h"
#include "mpi/receive.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

// A send of up to this many bytes is likely to end as it starts.
constexpr size_t kEagerBytes = 2048;
// Bytes that pending sends may hold before we look which of them have ended.
constexpr size_t kHeldAfterBlocking = size_t{1} << 20;
constexpr size_t kHeldAtStart = size_t{64} << 20;

void shareArgumentTable(const Bytes& array) {
  require(
      array.size >= sizeof(ArgumentTable) && reinterpret_cast<uintptr_t>(array.data) % sizeof(int32_t) == 0,
      "the argument table is too short");
  static auto* const forever = new Pin;
  *forever = pinFixed(array);
  argumentTable = reinterpret_cast<ArgumentTable*>(array.data);
}

[[gnu::always_inline]] inline Envelope envelopeOf(const Row& row) {
  requireRunning();
  return {Handles<Communicator>::get(row.comm)->comm, mpiRank(row.peer), mpiTag(row.tag)};
}

int postSend(const Row& row, const Bytes& data, MPI_Request* request) {
  const Envelope to = envelopeOf(row);
  return asBytes(data, [&](int count, MPI_Datatype unit) {
    const auto start = row.mode == Mode::SynchronousSend ? MPI_Issend : MPI_Isend;
    return start(data.data, count, unit, to.peer, to.tag, to.comm, request);
  });
}

// A program that only blocks never looks at the sends that it did not wait for.
void releaseEndedSends(size_t mostBytesHeld) {
  if (pendingSends.bytes > mostBytesHeld) progressRequests();
}

void send(const Bytes& data) {
  MPI_Request request = MPI_REQUEST_NULL;
  check(postSend(firstRow(), data, &request), "MPI_Send");
  check(complete(request, MPI_STATUS_IGNORE), "MPI_Send");
  releaseEndedSends(kHeldAfterBlocking);
}

// Ends a blocking receive.
void conclude(const Envelope& from, const Bytes& buffer, int code, const MPI_Status& status,
              const char* call) {
  releaseEndedSends(kHeldAfterBlocking);
  check(code, call);
  if (from.peer == MPI_PROC_NULL) return firstRow().setEmptyStatus();
  check(truncation(code, setStatus(firstRow(), status, buffer.size), buffer.size), call);
}

void receive(const Bytes& buffer) {
  const Envelope from = envelopeOf(firstRow());
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Status status;
  check(startBlockingReceive(buffer, from, &request), "MPI_Recv");
  conclude(from, buffer, complete(request, &status), status, "MPI_Recv");
}

void exchange(const Bytes& data, const Bytes& buffer) {
  const Envelope from = envelopeOf(firstRow());
  const Row& out = argumentTable->rows[1];
  const int dest = out.peer;
  MPI_Request sending = MPI_REQUEST_NULL;
  MPI_Request receiving = MPI_REQUEST_NULL;
  MPI_Status status;
  check(postSend(out, data, &sending), "MPI_Sendrecv");
  int received = startBlockingReceive(buffer, from, &receiving);
  int done = 0;
  // This takes no time while the other message is on its way.
  int sent = MPI_Test(&sending, &done, MPI_STATUS_IGNORE);
  if (received == MPI_SUCCESS) received = complete(receiving, &status);
  // The send reads the caller's memory, so it ends here even if the receive failed.
  if (done == 0 && sent == MPI_SUCCESS) sent = complete(sending, MPI_STATUS_IGNORE, dest);
  conclude(from, buffer, received, status, "MPI_Sendrecv");
  check(sent, "MPI_Sendrecv");
}

void sendReceive(const Bytes& data, const Bytes& buffer) {
  if (!overlap(data.data, data.size, buffer.data, buffer.size)) [[likely]] {
    return exchange(data, buffer);
  }
  require(data.data == buffer.data && data.size == buffer.size, "the arrays partly overlap");
  std::vector<std::byte> copy(data.data, data.data + data.size);
  exchange({copy.data(), copy.size()}, buffer);
}

// These return a request, or kNoHandle if the message has ended well. An error becomes a request's outcome.

int startSend(const Row& row, const Bytes& data, const std::weak_ptr<void>& memory) {
  releaseEndedSends(kHeldAtStart);
  MPI_Request started = MPI_REQUEST_NULL;
  int code = postSend(row, data, &started);
  int done = 0;
  if (code == MPI_SUCCESS && data.size <= kEagerBytes) code = MPI_Test(&started, &done, MPI_STATUS_IGNORE);
  if (done != 0 && code == MPI_SUCCESS) return kNoHandle;
  Request& request = addRequest("MPI_Isend", false, data.size);
  request.request = started;
  request.pins[0] = memory.lock();
  if (code != MPI_SUCCESS) end(request, code);
  return request.handle;
}

int startReceive(const Row& row, const Bytes& buffer, const std::weak_ptr<void>& memory) {
  const Envelope from = envelopeOf(row);
  Request& request = addRequest("MPI_Irecv", true, buffer.size);
  request.pins[0] = memory.lock();
  request.data = buffer.data;
  request.from = from;
  postReceive(request);
  return request.handle;
}

int start(const Row& row, const Bytes& array, const std::weak_ptr<void>& memory) {
  if (row.peer == kProcNull) return kNoHandle;
  return row.mode == Mode::Receive ? startReceive(row, array, memory) : startSend(row, array, memory);
}

void startMessage(const Bytes& array) {
  requireRunning();
  firstRow().handle = start(firstRow(), array, registrations.find(array).fixedMemory(array));
}

// A persistent request. It does not keep its array alive.
struct BoundMessage {
  Row row;
  Bytes array;
  std::weak_ptr<void> memory;
};

int bindMessage(const Bytes& array) {
  return Handles<BoundMessage>::add(
      std::make_shared<BoundMessage>(BoundMessage{firstRow(), array, pinFixed(array)}));
}

void startAll() {
  for (Row& row : argumentTable->countedRows()) {
    const BoundMessage& bound = *Handles<BoundMessage>::get(row.handle);
    require(bound.array.size == 0 || !bound.memory.expired(), "the message's array is gone");
    row.handle = start(bound.row, bound.array, bound.memory);
  }
}

}  // namespace

const Exports messagesExports([](Napi::Object exports) {
  define<shareArgumentTable>(exports, "shareArgumentTable");
  define<send>(exports, "send");
  define<receive>(exports, "receive");
  define<sendReceive>(exports, "sendReceive");
  define<startMessage>(exports, "startMessage");
  define<bindMessage>(exports, "bindMessage");
  define<Handles<BoundMessage>::remove>(exports, "freeMessage");
  define<startAll>(exports, "startAll");
});

}  // namespace napmpi
